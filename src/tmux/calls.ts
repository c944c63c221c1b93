import { randomUUID } from 'node:crypto';
import { resolve } from 'node:path';
import { Batches } from '../system/batches.js';
import { messageOf } from '../system/log.js';
import { isOnPath } from '../system/login-path.js';
import { ResidentShell } from '../system/resident-shell.js';
import { allOf, type Command, formatCommands } from './syntax.js';

/** tmux takes a command line of about 16,000 bytes. */
const maxBytes = 14_000;
const bytesAroundRequest = 250;

export class TmuxError extends Error {}

/** What is asked of tmux. The server checks the conditions and runs the commands with nothing in between. */
export interface Request {
  /** They stop at the first that fails. */
  commands: Command[];
  conditions?: Condition[];
  /** The pane that the conditions speak of. */
  pane?: string;
  /** Text for a paste buffer, which the commands must use up. It travels on standard input. */
  buffer?: { name: string; text: string };
}

export interface Condition {
  format: string;
  /** The error when it does not hold. Without one, the request just has no result. */
  otherwise?: string;
}

type Reply = { lines: string[] } | { unmet: Condition | undefined } | { complaint: string };

/**
 * The one way to tmux: short-lived clients that never attach, each with all the requests of its moment. An attached
 * client would change where `tmux attach` lands and who gets focus events, and lets ordinary use crash the server.
 */
export class Calls {
  readonly #socket: string;
  readonly #folders: string[];
  readonly #shell: ResidentShell;
  readonly #batches = new Batches((requests: Request[]) => this.#call(requests), howManyFit);

  constructor(socket: string, environment: NodeJS.ProcessEnv) {
    this.#socket = socket;
    this.#folders = (environment.PATH ?? '/usr/bin:/bin').split(':');
    this.#shell = new ResidentShell({ ...environment, TMUX: undefined, TMUX_PANE: undefined });
  }

  /** What the commands printed. Nothing when a condition without an error did not hold. */
  async ask(request: Request): Promise<string[] | undefined> {
    const reply = (await this.#batches.add(request)).get(request) ?? { complaint: 'no answer' };
    if ('lines' in reply) return reply.lines;
    if ('complaint' in reply) throw new TmuxError(`tmux: ${reply.complaint}`);
    if (reply.unmet?.otherwise) throw new TmuxError(reply.unmet.otherwise);
    return undefined;
  }

  /** Has these requests made when the bridge has ended, also by SIGKILL. */
  askAtEnd(requests: Request[]): void {
    const calls: string[][] = [];
    for (const left = [...requests]; left.length > 0; )
      calls.push(this.#argv(left.splice(0, Math.max(1, howManyFit(left))), 'end'));
    this.#shell.runAtEnd(calls);
  }

  close(): void {
    this.#shell.close();
  }

  async #call(requests: Request[]): Promise<Map<Request, Reply>> {
    // Each reply ends at a marker that no pane can guess.
    const marker = randomUUID().slice(-17);
    const input = requests.find(({ buffer }) => buffer)?.buffer?.text;
    const { stdout, stderr } = await this.#shell.run(this.#argv(requests, marker), input).catch((error) => {
      throw new TmuxError(messageOf(error));
    });
    const parts = stdout.split(`${marker}.\n`);
    const complaint = [...new Set(stderr.trim().split('\n'))].join('; ') || 'no answer';
    return new Map(
      requests.map((request, at): [Request, Reply] => {
        const [printed = '', verdict] = (parts[at] ?? '').split(marker);
        if (verdict === undefined) return [request, { complaint }];
        if (verdict.startsWith('+')) return [request, { lines: printed.split('\n').slice(0, -1) }];
        return [request, { unmet: request.conditions?.[verdict.indexOf('0')] }];
      }),
    );
  }

  #argv(requests: Request[], marker: string): string[] {
    // By its full path: tmux-continuum takes every other command line that begins with `tmux` for a second server.
    const folder = this.#folders.find((each) => isOnPath('tmux', [each]));
    if (folder === undefined) throw new TmuxError('tmux is not on the PATH. Install tmux 3.2 or newer');
    const commands = requests.flatMap((request) => [...guarded(request, marker), print(`${marker}.`)]);
    return [resolve(folder, 'tmux'), '-N', '-u', '-S', this.#socket, ...commands.flatMap((each) => [...each, ';'])];
  }
}

const print = (format: string, target: string[] = []): Command => ['display-message', '-p', ...target, format];

/** Inside `if-shell`, a command that fails takes only its own request with it. */
function guarded({ commands, conditions = [], pane, buffer }: Request, marker: string): Command[] {
  const target = pane ? ['-t', pane] : [];
  const formats = conditions.map(({ format }) => format);
  const verdicts = formats.map((format) => `#{&&:1,${format}}`).join('');
  const refusal = [print(marker + verdicts, target), ...(buffer ? [['delete-buffer', '-b', buffer.name]] : [])];
  const branches = [[...commands, print(`${marker}+`)], refusal].map(formatCommands);
  return [
    ...(buffer ? [['load-buffer', '-b', buffer.name, '-']] : []),
    ['if-shell', '-F', ...target, allOf(formats), ...branches],
  ];
}

function howManyFit(requests: Request[]): number {
  let [bytes, buffers] = [0, 0];
  const first = requests.findIndex((request) => {
    bytes += Buffer.byteLength(guarded(request, '').flat().join(' ')) + bytesAroundRequest;
    buffers += request.buffer ? 1 : 0;
    return bytes > maxBytes || buffers > 1;
  });
  return first < 0 ? requests.length : first;
}
