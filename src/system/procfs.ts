import { existsSync, readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { endianness } from 'node:os';
import { codeOf } from './log.js';
import type { Listener, Processes, ProcessInfo } from './processes.js';

/** Some kernels have a /proc that lists no children. */
export const hasProcfs = (): boolean => existsSync(`/proc/self/task/${process.pid}/children`);

export const procfs: Processes = {
  isCheap: true,
  read: async () => ({ get, children }),
  async environment(pid) {
    const entries = readProc(`${pid}/environ`).split('\0');
    return Object.fromEntries(entries.map((entry) => entry.split(/=(.*)/s, 2)));
  },
  ports: async (pids) => pids.flatMap(listenersOf).map(({ port }) => port),
  listeners: async (pids) => pids.flatMap(listenersOf),
  wakeups(pid) {
    const count = /^voluntary_ctxt_switches:\s*(\d+)/m.exec(readProc(`${pid}/status`))?.[1];
    return count === undefined ? undefined : Number(count);
  },
  close() {},
};

function get(pid: number): ProcessInfo | undefined {
  const stat = readProc(`${pid}/stat`);
  // The name before these fields is in brackets, and may itself hold brackets and spaces.
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  const [state = '', parent, group, , device, foreground] = fields;
  if (/^[ZX]?$/.test(state)) return undefined;
  let argv: string[] | undefined;
  return {
    pid,
    parent: Number(parent),
    started: fields[19] ?? '',
    terminal: terminalPath(Number(device)),
    inFront: group === foreground && state !== 'T',
    get argv() {
      argv ??= readProc(`${pid}/cmdline`).split('\0').filter(Boolean);
      return argv;
    },
  };
}

/** A child is listed under the thread that started it. */
function children(pid: number): number[] {
  const threads = unlessGone(() => readdirSync(`/proc/${pid}/task`)) ?? [];
  return threads.flatMap((thread) => readProc(`${pid}/task/${thread}/children`).split(' ').filter(Boolean).map(Number));
}

/** Whatever runs in a pane is on a pseudo-terminal, or on none. */
function terminalPath(device: number): string {
  const [major, minor] = [(device >> 8) & 0xfff, (device & 0xff) | ((device >> 12) & 0xfff00)];
  return major === 136 ? `/dev/pts/${minor}` : '';
}

function listenersOf(pid: number): Listener[] {
  const descriptors = unlessGone(() => readdirSync(`/proc/${pid}/fd`)) ?? [];
  const sockets = new Set(
    descriptors
      .map((fd) => unlessGone(() => readlinkSync(`/proc/${pid}/fd/${fd}`)))
      .filter((target) => target?.startsWith('socket:')),
  );
  if (sockets.size === 0) return [];
  const rows = ['tcp', 'tcp6'].flatMap((name) => readProc(`${pid}/net/${name}`).split('\n'));
  return rows.flatMap((row) => {
    const [, address = '', , state, , , , , , inode] = row.trim().split(/\s+/);
    if (state !== '0A' || !sockets.has(`socket:[${inode}]`)) return [];
    return { pid, port: Number.parseInt(address.slice(-4), 16), address: addressFrom(address.slice(0, -5)) };
  });
}

/** The kernel prints an address as numbers of 32 bits. One of IPv4 may stand inside one of IPv6. */
function addressFrom(hex: string): string {
  const bytes = Buffer.from(hex, 'hex');
  if (endianness() === 'LE') bytes.swap32();
  const digits = bytes.toString('hex');
  if (/^(0{20}ffff)?.{8}$/.test(digits)) return bytes.subarray(-4).join('.');
  return /^0+$/.test(digits) ? '::' : /^0+1$/.test(digits) ? '::1' : '';
}

function readProc(path: string): string {
  return unlessGone(() => readFileSync(`/proc/${path}`, 'utf8')) ?? '';
}

/** Processes and their descriptors come and go while they are read, and another user's are closed to us. */
function unlessGone<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch (error) {
    if (/^(ENOENT|ESRCH|EACCES|EPERM)$/.test(String(codeOf(error)))) return undefined;
    throw error;
  }
}
