import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { formatCommands } from '../dist/tmux/syntax.js';

/**
 * The user's hands and eyes. An attached client, as theirs is, because starting a process for each key and each look
 * would slow the desk and flatter the bridge.
 */
export function attachTo(desk, pane) {
  const client = spawn('tmux', ['-S', desk.socket, '-C', 'attach', '-f', 'ignore-size,no-output'], { env: desk.env });
  const lines = createInterface({ input: client.stdout })[Symbol.asyncIterator]();
  const run = async (...commands) => {
    client.stdin.write(`${formatCommands([...commands, ['display-message', '-p', 'done.']])}\n`);
    const output = [];
    for (let line = await lines.next(); !line.done && line.value !== 'done.'; line = await lines.next())
      output.push(line.value);
    return output.join('\n');
  };
  return {
    async submit(text) {
      await run(['set-buffer', '-b', 'desk', text], ['paste-buffer', '-p', '-d', '-b', 'desk', '-t', pane.id]);
      await run(['send-keys', '-t', pane.id, 'Enter']);
    },
    screen: () => run(['capture-pane', '-p', '-t', pane.id]),
    leave: () => client.kill(),
  };
}
