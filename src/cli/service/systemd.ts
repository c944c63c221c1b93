import { existsSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { absolutePath } from '../../config/sources.js';
import { controlThrough, type Job, type Manager, nodeWords } from './manager.js';

const unit = 'panegram.service';

export function systemd(environment: NodeJS.ProcessEnv): Manager {
  const advice = 'It needs your own systemd session: log in directly or over SSH, not through su or sudo.';
  const systemctl = controlThrough(['systemctl', '--user'], environment, advice);
  return {
    file: join(absolutePath(environment.XDG_CONFIG_HOME || '~/.config', '.', environment), 'systemd/user', unit),
    script: new URL('../main.js', import.meta.url),
    render,
    async start() {
      await systemctl.must('daemon-reload');
      await systemctl.must('enable', unit);
      await systemctl.must('restart', unit);
    },
    wake: () => systemctl.must('start', unit),
    runsNode: (text, directory) => text.includes(nodeWords(directory).map(argument).join(' ')),
    async remove(removeFile) {
      await systemctl.must('disable', '--now', unit);
      removeFile();
      await systemctl.must('daemon-reload');
    },
    isRunning: async () => (await systemctl.ask('is-active', unit)) !== undefined,
    hints: () => [
      'Its log: journalctl --user -u panegram -f',
      ...(existsSync(join('/var/lib/systemd/linger', userInfo().username))
        ? []
        : ['To start it at boot, and keep it and its agents after you log out, run: loginctl enable-linger']),
    ],
  };
}

function render({ command, environment }: Job): string {
  const words = command.map((word, index) => (index === 0 ? quoted(word) : argument(word)));
  return `[Unit]
Description=Panegram, the bridge between Telegram and agents in tmux

[Service]
ExecStart=${words.join(' ')}
${Object.entries(environment)
  .map(([name, value]) => `Environment=${quoted(`${name}=${value}`)}`)
  .join('\n')}
Restart=on-failure
RestartSec=10
# Where systemd-run fails, a tmux server that the bridge starts stays in this unit. Stop the bridge alone.
KillMode=process
# Nor should the bridge stop when one of them runs out of memory.
OOMPolicy=continue

[Install]
WantedBy=default.target
`;
}

/** systemd expands $ in the arguments, but not in the program's path or in Environment. */
function argument(word: string): string {
  return quoted(word.replaceAll('$', () => '$$'));
}

function quoted(text: string): string {
  return `"${text.replace(/["\\]/g, '\\$&').replaceAll('%', '%%').replaceAll('\n', '\\n').replaceAll('\r', '\\r')}"`;
}
