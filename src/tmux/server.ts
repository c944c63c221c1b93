import { mkdirSync } from 'node:fs';
import { connect } from 'node:net';
import { dirname } from 'node:path';
import { codeOf } from '../system/log.js';
import { TmuxError } from './calls.js';
import { type Command, formatCommands } from './syntax.js';

/** Every shell of the user's would inherit what describes the bridge, or the npm or service manager that ran it. */
const ours =
  /^(PANEGRAM_|CCGRAM_|TELEGRAM_|npm_|(ALLOWED_USERS|TMUX|TMUX_PANE|INVOCATION_ID|JOURNAL_STREAM|SYSTEMD_EXEC_PID)$)/;
const ownScope = ['systemd-run', '--user', '--scope', '--quiet', '--collect', '--description=tmux server', '--'];

/** Starts a server with these commands, and resolves with what they printed, or with nothing after a duplicate. */
export async function startServer(
  socket: string,
  commands: Command[],
  environment: NodeJS.ProcessEnv,
): Promise<string[] | undefined> {
  const { execa } = await import('execa');
  mkdirSync(dirname(socket), { recursive: true, mode: 0o700 });
  const tmux = ['tmux', '-u', '-S', socket, 'start-server', ';', 'source-file', '-'];
  // tmux 3.7 makes its panes part of the unit that started the server. In ours, they would end with each restart.
  const ways = environment.INVOCATION_ID ? [[...ownScope, ...tmux], tmux] : [tmux];
  let complaint = '';
  for (const [program = '', ...args] of ways) {
    const result = await execa(program, args, {
      input: `${formatCommands(commands)}\n`,
      env: Object.fromEntries(Object.entries(environment).filter(([name]) => !ours.test(name))),
      extendEnv: false,
      cwd: '/',
      detached: true,
      reject: false,
      timeout: 15_000,
    });
    // A fault in the user's tmux.conf can fail the client although the command has run.
    if (!result.failed || /^%\d+$/m.test(result.stdout ?? '')) return result.stdout.split('\n');
    complaint = result.stderr || result.shortMessage || '';
    if (!(await isListening(socket))) continue;
    if (complaint.includes('duplicate session')) return undefined;
    break;
  }
  throw new TmuxError(`tmux did not start: ${complaint}`);
}

/** Far cheaper than starting tmux to ask, which matters while there is no server. */
export function isListening(socket: string): Promise<boolean> {
  return new Promise((resolve, reject) => {
    const probe = connect(socket, () => {
      probe.destroy();
      resolve(true);
    });
    probe.on('error', (error) => {
      if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ECONNREFUSED') resolve(false);
      else reject(new TmuxError(`cannot reach ${socket} (${error.message})`));
    });
  });
}
