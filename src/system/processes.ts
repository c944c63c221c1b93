import { codeOf } from './log.js';

export interface ProcessInfo {
  pid: number;
  parent: number;
  /** Tells a process from a later one with the same pid. */
  started: string;
  argv: string[];
  /** Set where the system tells no borders between arguments, so that `argv` may be cut at too many spaces. */
  isArgvGuessed?: boolean;
  /** The path of its terminal. Empty without one. */
  terminal: string;
  /** It is running, and what is typed into its terminal goes to it. */
  inFront: boolean;
}

export interface Listener {
  pid: number;
  port: number;
  /** `0.0.0.0` or `::` for every address. May be empty for one of IPv6 that is not loopback. */
  address: string;
}

/** A look at the system's processes. A process that has ended is absent; a look that fails throws. */
export interface ProcessTable {
  get(pid: number): ProcessInfo | undefined;
  children(pid: number): number[];
}

/** What the system tells about processes: through /proc, or through `ps` and `lsof` where it has none, as on macOS. */
export interface Processes {
  /** Whether a look at all of them costs next to nothing. */
  readonly isCheap: boolean;
  /** With `only`, the table may lack every other process. */
  read(only?: number[]): Promise<ProcessTable>;
  /** Empty where the system does not tell. */
  environment(pid: number): Promise<NodeJS.ProcessEnv>;
  /** The TCP ports that these very processes listen on. */
  ports(pids: number[]): Promise<number[]>;
  /** The same, with who listens where. */
  listeners(pids: number[]): Promise<Listener[]>;
  /** A number that changes whenever the process has run. Nothing where the system does not tell. */
  wakeups(pid: number): number | undefined;
  close(): void;
}

/** The processes and all below them. */
export function withDescendants(table: ProcessTable, roots: number[]): number[] {
  const pids = [...roots];
  for (const pid of pids) pids.push(...table.children(pid));
  return pids;
}

/** Far cheaper than a look, but true also of a zombie, and of a later process with the same pid. */
export function pidExists(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) !== 'ESRCH';
  }
}
