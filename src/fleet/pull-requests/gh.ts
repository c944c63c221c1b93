import { homedir } from 'node:os';
import * as v from 'valibot';
import { withoutSecrets } from '../../config/settings.js';
import { Refusal } from '../../sessions/session.js';
import { parseJson } from '../../system/json.js';
import { isOnPath, loginPath } from '../../system/login-path.js';

const timeoutMs = 60_000;
const pathMemoryMs = 10 * 60_000;
/** For a limit that names no end. */
const blindPauseMs = 5 * 60_000;
const longestPauseMs = 3_700_000;
/** The user's own tools and agents share the limit, so the last of it is left to them. */
const reserve = 0.1;

/** They would aim gh at another repository, or change what it prints. */
const unwanted = /^(GH_(REPO|DEBUG|FORCE_TTY)|DEBUG|CLICOLOR_FORCE|GIT_(DIR|WORK_TREE|INDEX_FILE))$/;
const unattended = {
  GH_PROMPT_DISABLED: '1',
  GH_NO_UPDATE_NOTIFIER: '1',
  GH_TELEMETRY: 'false',
  GIT_TERMINAL_PROMPT: '0',
  NO_COLOR: '1',
};

export class GhFailure extends Refusal {
  readonly kind: 'no-gh' | 'no-login' | 'failed';

  constructor(kind: GhFailure['kind'], message: string) {
    super(message);
    this.kind = kind;
  }
}

export class RateLimited extends Refusal {
  readonly waitMs: number;

  constructor(waitMs: number) {
    super(`GitHub’s rate limit is reached. Try again in ${Math.ceil(waitMs / 60_000)} min.`);
    this.waitMs = waitMs;
  }
}

interface Options {
  cwd?: string;
  input?: string;
  /** Takes the output piece by piece, and none is kept. */
  onOutput?: (piece: string) => void;
}

/** The user's `gh`, with their login, within GitHub's rate limits. */
export class Gh {
  #path: { folders: Promise<string[]>; at: number } | undefined;
  #blockedUntil = 0;
  #lowUntil = 0;

  /** Comes first in a piece of work. What nobody is asking for stops before the rate limit does. */
  begin(isAsking: boolean | undefined): void {
    if (isAsking) this.#path &&= { ...this.#path, at: 0 };
    else if (this.#lowUntil > Date.now()) throw new RateLimited(this.#lowUntil - Date.now());
  }

  /** Resolves with what it printed. */
  async run(args: string[], { cwd = homedir(), input, onOutput }: Options = {}): Promise<string> {
    if (this.#blockedUntil > Date.now()) throw new RateLimited(this.#blockedUntil - Date.now());
    const inherited = Object.entries(withoutSecrets(process.env)).filter(([name]) => !unwanted.test(name));
    const { execa } = await import('execa');
    const PATH = (await this.#folders()).join(':');
    const child = execa('gh', args, {
      cwd,
      env: { ...Object.fromEntries(inherited), ...unattended, PATH },
      extendEnv: false,
      ...(input === undefined ? { stdin: 'ignore' } : { input }),
      reject: false,
      timeout: timeoutMs,
      maxBuffer: 20 * 2 ** 20,
      buffer: { stdout: !onOutput },
    });
    if (onOutput) child.stdout?.setEncoding('utf8').on('data', onOutput);
    const { failed, timedOut, exitCode, stdout = '', stderr = '' } = await child;
    const headers = headersIn(String(stdout));
    const resetMs = bounded(Number(headers.get('x-ratelimit-reset')) * 1000 - serverTime(headers));
    const [remaining, limit] = ['remaining', 'limit'].map((name) => Number(headers.get(`x-ratelimit-${name}`)));
    if (Number(remaining) < Number(limit) * reserve) this.#lowUntil = Date.now() + resetMs;
    if (!failed) return String(stdout);

    const said = String(stderr).replace(/^gh: /gm, '').trim().slice(0, 500);
    if (/rate limit|HTTP 429/i.test(said)) {
      const waitMs = remaining === 0 ? resetMs : bounded(Number(headers.get('retry-after')) * 1000);
      this.#blockedUntil = Date.now() + waitMs;
      throw new RateLimited(waitMs);
    }
    if (exitCode === 4 || /HTTP 401|gh auth login/.test(said))
      throw new GhFailure('no-login', 'gh is not logged in to this repository’s host.');
    throw new GhFailure('failed', timedOut ? 'GitHub did not answer within a minute.' : said || 'gh failed.');
  }

  /** Asks about the pull request at this address. The query gets `$owner`, `$name` and `$number`. */
  async query<Schema extends v.GenericSchema>(
    url: string,
    query: string,
    data: Schema,
  ): Promise<v.InferOutput<Schema>> {
    const { site, ...variables } = partsOf(url);
    const input = JSON.stringify({ query, variables });
    const output = await this.run(['api', 'graphql', '--include', `--hostname=${site}`, '--input=-'], { input });
    return understood(v.object({ data }), output.slice(output.search(/\r?\n\r?\n/))).data as v.InferOutput<Schema>;
  }

  /** Starting a login shell is slow, so its PATH is remembered. A missing gh is looked for again after a while. */
  async #folders(): Promise<string[]> {
    const known = this.#path;
    if (known && isOnPath('gh', await known.folders)) return known.folders;
    const environment = withoutSecrets(process.env);
    if (!this.#path || Date.now() - this.#path.at > pathMemoryMs)
      this.#path = { folders: loginPath(environment.SHELL || '/bin/sh', environment), at: Date.now() };
    const folders = await this.#path.folders;
    if (!isOnPath('gh', folders)) throw new GhFailure('no-gh', 'gh is not installed.');
    return folders;
  }
}

export function partsOf(url: string): { site: string; owner: string; name: string; number: number } {
  const { host: site, pathname } = new URL(url);
  const [, owner = '', name = '', , number] = pathname.split('/');
  return { site, owner, name, number: Number(number) };
}

export function understood<Schema extends v.GenericSchema>(schema: Schema, json: string): v.InferOutput<Schema> {
  const value = parseJson(schema, json);
  if (value === undefined) throw new GhFailure('failed', 'GitHub’s answer was not in the expected form.');
  return value;
}

/** Those that `gh api --include` prints before the body. */
function headersIn(output: string): Map<string, string> {
  const lines = output.startsWith('HTTP/') ? output.split(/\r?\n\r?\n/, 1)[0]?.split(/\r?\n/) : undefined;
  const pairs = lines?.map((line) => /^([\w-]+): (.*)/.exec(line) ?? []);
  return new Map(pairs?.map(([, name = '', value = '']) => [name.toLowerCase(), value]));
}

/** The limit ends by GitHub's clock, which may differ from this one. */
function serverTime(headers: Map<string, string>): number {
  return Date.parse(headers.get('date') ?? '') || Date.now();
}

function bounded(waitMs: number): number {
  return Number.isNaN(waitMs) ? blindPauseMs : Math.round(Math.min(longestPauseMs, Math.max(1000, waitMs)));
}
