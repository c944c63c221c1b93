import type { Request } from './calls.js';
import { nameAsGiven, variables } from './syntax.js';

export interface PaneInfo {
  /** Socket, process and start time. Pane and window ids mean something only together with it. */
  server: string;
  id: string;
  index: number;
  pid: number;
  directory: string;
  /** The name of the program in front. */
  command: string;
  /** Its program has ended, and `remain-on-exit` keeps it. */
  isDead: boolean;
  windowId: string;
  /** Set only when someone named the window, not when tmux did. */
  windowName: string | undefined;
  /** Several when the window is linked, or its session is grouped. */
  sessionNames: string[];
  /** When anything in its window last printed, in seconds by the listing's clock. */
  printedAt: number;
  /** What it prints goes to a command too, through `pipe-pane`. */
  isPiped: boolean;
  /** tmux has marked its window for a bell that nobody has seen yet. */
  hasBell: boolean;
}

/** A server that runs. With `exit-empty` off, it may have no pane. */
export interface Listing {
  server: string;
  pid: number;
  /** The server's clock, in whole seconds. */
  at: number;
  panes: PaneInfo[];
}

const paneVariables = variables([
  'pane_id',
  'pane_index',
  'pane_pid',
  'pane_current_path',
  'pane_current_command',
  'pane_dead',
  'pane_pipe',
  'window_id',
  'window_name',
  'automatic-rename',
  'window_activity',
  'window_bell_flag',
  'session_name',
]);

export const listingRequest = (): Request => ({
  commands: [
    ['display-message', '-p', '#{pid} #{start_time} %s'],
    // Without a session, list-panes fails for lack of a current one.
    ['if-shell', '-F', '#{S:x}', `list-panes -a -F '${paneVariables.format}'`],
  ],
});

/** `nameOf` gives the server's name for its process and start time. */
export function readListing([head = '', ...rows]: string[], nameOf: (identity: string) => string): Listing | undefined {
  const [, pid, startTime, at] = /^(\d+) (\d+) (\d+)$/.exec(head) ?? [];
  if (!pid) return undefined;
  const server = nameOf(`${pid}:${startTime}`);
  const panes = new Map<string, PaneInfo>();
  for (const row of paneVariables.read(rows)) {
    const linked = panes.get(row.pane_id);
    // With automatic-rename off everywhere, a window keeps the name of the shell that it began with.
    const isNamed = row['automatic-rename'] !== '1' && !/^(ba|z|fi|da|k|tc)?sh$/.test(row.window_name);
    panes.set(row.pane_id, {
      server,
      id: row.pane_id,
      index: Number(row.pane_index),
      pid: Number(row.pane_pid),
      directory: row.pane_current_path,
      command: row.pane_current_command,
      isDead: row.pane_dead === '1',
      windowId: row.window_id,
      windowName: isNamed ? nameAsGiven(row.window_name) : undefined,
      sessionNames: [...(linked?.sessionNames ?? []), nameAsGiven(row.session_name)],
      printedAt: Number(row.window_activity),
      isPiped: row.pane_pipe === '1',
      hasBell: row.window_bell_flag === '1' || (linked?.hasBell ?? false),
    });
  }
  return { server, pid: Number(pid), at: Number(at), panes: [...panes.values()] };
}
