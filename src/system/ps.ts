import { statSync } from 'node:fs';
import { Batches } from './batches.js';
import type { Listener, Processes, ProcessInfo, ProcessTable } from './processes.js';
import { ResidentShell } from './resident-shell.js';

const isMac = process.platform === 'darwin';
const columns = ['pid', 'ppid', 'tty', 'stat', 'lstart', 'args'].flatMap((column) => ['-o', `${column}=`]);
const row = /^ *(\d+) +(\d+) +(\S+) +(\S+) +(\w+ +\w+ +\d+ [\d:]+ \d+) *(.*)$/s;
const maxPathWords = 8;

/** For systems without /proc. */
export class Ps implements Processes {
  readonly isCheap = false;
  // Times must read the same in every run. Outside a UTF-8 locale, ps garbles all but ASCII.
  readonly #shell = new ResidentShell({
    PATH: '/bin:/usr/bin:/usr/sbin:/run/current-system/sw/bin',
    LC_CTYPE: isMac ? 'en_US.UTF-8' : 'C.UTF-8',
    TZ: 'UTC',
  });
  readonly #looks = new Batches((wanted: (number[] | undefined)[]) => this.#look(wanted));

  read(only?: number[]): Promise<ProcessTable> {
    return this.#looks.add(only);
  }

  /** It follows the command line, with nothing but spaces between. */
  async environment(pid: number): Promise<NodeJS.ProcessEnv> {
    const ask = async (...flags: string[]): Promise<string> =>
      (await this.#shell.run(['ps', ...flags, '-ww', '-o', 'args=', '-p', String(pid)])).stdout.replace(/\n$/, '');
    const [command, both] = [await ask(), await ask(isMac ? '-E' : 'e')];
    const entries = both.startsWith(command) ? both.slice(command.length).split(/ (?=[A-Za-z_]\w*=)/) : [];
    return Object.fromEntries(entries.slice(1).map((entry) => entry.split(/=(.*)/s, 2)));
  }

  async ports(pids: number[]): Promise<number[]> {
    return (await this.listeners(pids)).map(({ port }) => port);
  }

  async listeners(pids: number[]): Promise<Listener[]> {
    if (pids.length === 0) return [];
    // It also fails when it finds nothing.
    const { stdout } = await this.#shell.run(['lsof', '-a', '-nP', '-iTCP', '-sTCP:LISTEN', '-Ftn', '-p', pids.join()]);
    return stdout.split(/^p/m).flatMap((section) =>
      Array.from(section.matchAll(/^tIPv([46])\nn\[?(.*?)\]?:(\d+)$/gm), ([, version, host = '', port]) => ({
        pid: Number.parseInt(section, 10),
        port: Number(port),
        address: host !== '*' ? host.replace(/^::ffff:/, '') : version === '4' ? '0.0.0.0' : '::',
      })),
    );
  }

  wakeups(): undefined {
    return undefined;
  }

  close(): void {
    this.#shell.close();
  }

  async #look(wanted: (number[] | undefined)[]): Promise<ProcessTable> {
    // With the bridge itself among them, an answer that lacks it is a failure, and no sign that the others have ended.
    const selection = wanted.includes(undefined) ? ['-A'] : ['-p', [process.pid, ...wanted.flat()].join()];
    const { stdout, stderr } = await this.#shell.run(['ps', ...selection, '-ww', ...columns]);
    const table = parseTable(stdout);
    if (!table.get(process.pid)) throw new Error(`ps did not list the processes: ${stderr || 'it said nothing'}`);
    return table;
  }
}

export function parseTable(output: string): ProcessTable {
  const processes = new Map<number, ProcessInfo>();
  const children = new Map<number, number[]>();
  for (const line of output.split('\n')) {
    const [, pid, parent, terminal = '', state = 'Z', started = '', command = ''] = row.exec(line) ?? [];
    if (state.startsWith('Z')) continue;
    let argv: string[] | undefined;
    processes.set(Number(pid), {
      pid: Number(pid),
      parent: Number(parent),
      started: started.replace(/ +/g, ' '),
      terminal: terminal.startsWith('?') ? '' : `/dev/${terminal}`,
      inFront: state.includes('+') && !state.startsWith('T'),
      isArgvGuessed: true,
      get argv() {
        argv ??= joinPaths(command.split(' ').filter(Boolean));
        return argv;
      },
    });
    children.set(Number(parent), [...(children.get(Number(parent)) ?? []), Number(pid)]);
  }
  return { get: (pid) => processes.get(pid), children: (pid) => children.get(pid) ?? [] };
}

/** Puts the paths of a program and of its script together again, where they hold spaces. The disk tells which do. */
function joinPaths(words: string[]): string[] {
  const argv: string[] = [];
  for (let at = 0, paths = 0; at < words.length; ) {
    const isPath = words[at]?.startsWith('/') && paths++ < 2;
    let length = isPath ? Math.min(maxPathWords, words.length - at) : 1;
    while (length > 1 && !isFile(words.slice(at, at + length).join(' '))) length--;
    argv.push(words.slice(at, at + length).join(' '));
    at += length;
  }
  return argv;
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    // Most guesses are no path at all, and fail in many ways: too long, below a file, in a closed folder.
    return false;
  }
}
