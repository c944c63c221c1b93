/** A real tmux client, itself running in a pane of the desk. */
export async function sitDown(desk) {
  const terminal = await desk.openWindow({ session: 'terminal' });
  await terminal.submit(`TMUX= tmux -S ${desk.socket} attach -t work`);
  await terminal.shows(/\[work\]/);
  return terminal;
}
