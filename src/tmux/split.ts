import { TmuxError } from './calls.js';
import { type Command, literal } from './syntax.js';
import { paneIdIn, type Run } from './tmux.js';

/** With less, an agent's dialogs no longer fit. */
const usable = { columns: 100, rows: 24 };
const narrowestColumn = 59;

/** Where the next pane goes: the flags of `split-window` and `join-pane`. */
export type Slot = string[];

/**
 * Further panes share a column beside a wide main pane, and a strip below any other. `last` is the newest of them, and
 * `count` is how many are still to come.
 */
export async function slotBeside(run: Run, main: string, last: string | undefined, count: number): Promise<Slot> {
  const { columns, rows, left } = await measure(run, main);
  if (last) {
    const isColumn = (await measure(run, last)).left > left + columns;
    return ['-t', last, isColumn ? '-v' : '-h', '-l', `${Math.floor((100 * count) / (count + 1))}%`];
  }
  const spare = Math.min(columns - usable.columns - 1, Math.round(columns * 0.4));
  if (spare >= narrowestColumn) return ['-t', main, '-h', '-l', String(spare)];
  return ['-t', main, '-v', '-l', String(Math.max(2, Math.round(rows / 4)))];
}

/** An empty pane, which will stay when its program ends. The option is that pane's own, and goes with it. */
export async function openLasting(run: Run, slot: Slot): Promise<string> {
  // The real program could end before the option is set.
  const placeholder = ['/bin/sh', '-c', 'exec sleep 60'];
  const id = paneIdIn(await run(['split-window', '-d', '-P', '-F', '#{pane_id}', ...slot, '--', ...placeholder]));
  if (!id) throw new TmuxError('tmux did not name the new pane');
  await run(['set-option', '-p', '-t', id, 'remain-on-exit', 'on']);
  return id;
}

export async function moveTo(run: Run, slot: Slot, id: string): Promise<void> {
  await run(['join-pane', '-d', '-s', id, ...slot]);
}

/** Unless told to `kill`, tmux itself refuses a pane whose program runs, and this resolves with false. */
export async function startIn(run: Run, id: string, directory: string, argv: string[], kill = false): Promise<boolean> {
  const respawn: Command = ['respawn-pane', ...(kill ? ['-k'] : []), '-t', id, '-c', literal(directory), '--', ...argv];
  try {
    await run(respawn, ['clear-history', '-t', id]);
    return true;
  } catch (error) {
    if (error instanceof TmuxError && error.message.includes('still active')) return false;
    throw error;
  }
}

/** In a window too low for both, the main pane covers the others. */
export async function keepUsable(run: Run, main: string): Promise<void> {
  const { rows, isZoomed } = await measure(run, main);
  if (rows < usable.rows && !isZoomed) await run(['resize-pane', '-Z', '-t', main]);
}

async function measure(
  run: Run,
  id: string,
): Promise<{ columns: number; rows: number; left: number; isZoomed: boolean }> {
  const format = '#{pane_width} #{pane_height} #{pane_left} #{window_zoomed_flag}';
  const [facts = ''] = await run(['display-message', '-p', '-t', id, format]);
  const [columns = 0, rows = 0, left = 0, zoomed] = facts.split(' ').map(Number);
  return { columns, rows, left, isZoomed: zoomed === 1 };
}
