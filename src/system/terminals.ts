import { execFile } from 'node:child_process';
import { basename } from 'node:path';
import { promisify } from 'node:util';
import type { ProcessInfo, ProcessTable } from './processes.js';

/** These hold terminals of their own, and give them keys only in some of their modes. */
const keepsKeys = /^(g?n?vim?(\.\w+)?|view|[Ee]macs.*|hx|kak|micro|screen|SCREEN|tmux.*|zellij|dvtm|mtm)$/;

const env = { PATH: '/bin:/usr/bin:/run/current-system/sw/bin', LC_ALL: 'C' };

/** A process, and the wrappers such as `script` that pass keys on to its terminal, outermost first. */
export interface Reached {
  process: ProcessInfo;
  wrappers: ProcessInfo[];
}

/** The process and all below it that share its terminal, nearest first. */
export function terminalFamily(table: ProcessTable, pid: number): ProcessInfo[] {
  return walk(table, pid).family;
}

/** Every process that keys for this one's terminal may reach, nearest first. `passesKeys` confirms the wrappers. */
export function reachable(table: ProcessTable, pid: number, wrappers: ProcessInfo[] = []): Reached[] {
  const { family, inner } = walk(table, pid);
  const below = inner.flatMap(({ parent, child }) => {
    const hasOneTerminal = inner.every((other) => other.parent !== parent || other.child.terminal === child.terminal);
    const isWrapper = hasOneTerminal && !keepsKeys.test(basename(parent.argv[0] ?? ''));
    return isWrapper ? reachable(table, child.pid, [...wrappers, parent]) : [];
  });
  return [...family.map((process) => ({ process, wrappers })), ...below];
}

export function isInFront({ process, wrappers }: Reached): boolean {
  return [...wrappers, process].every(({ inFront }) => inFront);
}

/** A wrapper hands its terminal on whole: raw, and at the same size. A program that keeps a part for itself is none. */
export async function passesKeys({ process, wrappers }: Reached): Promise<boolean> {
  if (wrappers.length === 0) return true;
  const modes = await Promise.all([...wrappers, process].map(({ terminal }) => modeOf(terminal)));
  return modes.every((mode, at) => mode && mode.size === modes[0]?.size && (mode.isRaw || at === wrappers.length));
}

/** Whether a program has taken over the terminal to read single keys, as a one-shot command does not. */
export async function isRaw(terminal: string): Promise<boolean> {
  return (await modeOf(terminal))?.isRaw ?? false;
}

/** Whether a program in front waits for a line from the terminal. A wait for the network can look the same. */
export async function awaitsLine(terminal: string): Promise<boolean> {
  const args = ['-t', terminal.replace(/^\/dev\//, ''), '-o', 'stat=', '-o', 'wchan='];
  const result = await promisify(execFile)('ps', args, { env, timeout: 2000 }).catch(() => undefined);
  return /\+\s+(n_tty_|wait_w|ttyin|ttyrea)/.test(result?.stdout ?? '');
}

function walk(
  table: ProcessTable,
  pid: number,
): { family: ProcessInfo[]; inner: { parent: ProcessInfo; child: ProcessInfo }[] } {
  const root = table.get(pid);
  const family = root ? [root] : [];
  const inner = [];
  for (const parent of family) {
    for (const child of table.children(parent.pid).map(table.get)) {
      if (child?.terminal === parent.terminal) family.push(child);
      else if (child?.terminal) inner.push({ parent, child });
    }
  }
  return { family, inner };
}

/** Nothing for a terminal that has closed, or is another user's. */
async function modeOf(terminal: string): Promise<{ size: string; isRaw: boolean } | undefined> {
  const args = [process.platform === 'linux' ? '-F' : '-f', terminal, '-a'];
  const result = await promisify(execFile)('stty', args, { env, timeout: 2000 }).catch(() => undefined);
  const size = result?.stdout.match(/(rows|columns) \d+|\d+ (rows|columns)/g)?.join();
  return result && size ? { size, isRaw: /(^|\s)-icanon\b/.test(result.stdout) } : undefined;
}
