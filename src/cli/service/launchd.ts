import { userInfo } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { absolutePath } from '../../config/sources.js';
import { logIn } from './log-file.js';
import { controlThrough, type Job, type Manager, nodeWords } from './manager.js';

const label = 'panegram';
const betweenWords = '\n    ';
const stopPatienceMs = 25_000;

export function launchd(environment: NodeJS.ProcessEnv): Manager {
  const launchctl = controlThrough(['launchctl'], environment, 'It needs you to be logged in at the Mac’s screen.');
  const domain = `gui/${userInfo().uid}`;
  const target = `${domain}/${label}`;
  const file = absolutePath(`~/Library/LaunchAgents/${label}.plist`, '.', environment);
  const isLoaded = async (): Promise<boolean> => (await launchctl.ask('print', target)) !== undefined;
  const stop = async (): Promise<void> => {
    if (!(await isLoaded())) return;
    await launchctl.must('bootout', target);
    // bootout returns before the job is gone, and until then it cannot be loaded again.
    for (const end = Date.now() + stopPatienceMs; Date.now() < end && (await isLoaded()); ) await sleep(200);
  };
  return {
    file,
    script: new URL('launchd-main.js', import.meta.url),
    render,
    async start() {
      await stop();
      await launchctl.must('enable', target);
      await launchctl.must('bootstrap', domain, file);
    },
    async wake() {
      if (await isLoaded()) await launchctl.must('kickstart', target);
      else await launchctl.must('bootstrap', domain, file);
    },
    runsNode: (text, directory) => text.includes(nodeWords(directory).map(string).join(betweenWords)),
    async remove(removeFile) {
      await stop();
      removeFile();
    },
    isRunning: async () => /^\s*state = running$/m.test((await launchctl.ask('print', target)) ?? ''),
    hints: (directory) => [`Its log: ${logIn(directory)}`],
  };
}

function render({ command, environment, directory }: Job): string {
  const variables = Object.entries(environment).map(([name, value]) => `<key>${name}</key>${string(value)}`);
  return `<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE plist PUBLIC "-//Apple//DTD PLIST 1.0//EN" "http://www.apple.com/DTDs/PropertyList-1.0.dtd">
<plist version="1.0">
<dict>
  <key>Label</key>${string(label)}
  <key>ProgramArguments</key>
  <array>
    ${command.map(string).join(betweenWords)}
  </array>
  <key>EnvironmentVariables</key>
  <dict>
    ${variables.join('\n    ')}
  </dict>
  <key>RunAtLoad</key><true/>
  <key>KeepAlive</key><dict><key>SuccessfulExit</key><false/></dict>
  <!-- A tmux server that the bridge started must outlive it, and its agents must not be throttled. -->
  <key>AbandonProcessGroup</key><true/>
  <key>ProcessType</key><string>Interactive</string>
  <key>StandardErrorPath</key>${string(logIn(directory))}
</dict>
</plist>
`;
}

function string(text: string): string {
  return `<string>${text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;')}</string>`;
}
