import { userInfo } from 'node:os';
import { join } from 'node:path';
import { quoted } from '../system/shell-words.js';

export function loginShellOf(environment: NodeJS.ProcessEnv): string {
  return environment.SHELL || userInfo().shell || '/bin/sh';
}

/** By way of the user's login shell, which knows their PATH even when a service does not. */
export function throughLogin(shell: string, ...script: string[]): string[] {
  return [shell, '-l', '-i', '-c', `exec /bin/sh ${script.map(quoted).join(' ')}`];
}

export function exportsOf(environment: Record<string, string>): string[] {
  return Object.entries(environment).map(([name, value]) => `export ${name}=${quoted(value)}`);
}

/** A folder with a colon would become two, one of them relative. */
export function firstOnPath(folder: string): string {
  return folder.includes(':') ? '' : `export PATH=${quoted(folder)}:"$PATH"`;
}

/** A file that is empty while a launch runs its `setup` and `before`, gone once they have succeeded, and else not empty. */
export function gateOf(stateDirectory: string, launchId: string): string {
  return join(stateDirectory, 'launches', `${launchId}.gate`);
}

interface PaneScript {
  root: string;
  directory: string;
  command: string;
  environment: Record<string, string>;
  /** Gets the exit code. tmux has one too, but some builds lose it. */
  exitPath: string;
}

/** What a layout's pane runs. With a gate as its argument, it waits for that launch, also while the bridge is down. */
export function paneScript({ root, directory, command, environment, exitPath }: PaneScript): string {
  const fail = (reason: string): string => `{ printf '%s\\n' ${quoted(reason)}; exit 1; }`;
  const script = [
    `trap ${quoted(`echo $? > ${quoted(exitPath)}`)} EXIT`,
    `command -p rm -f ${quoted(exitPath)}`,
    'while [ -e "$1" ]; do',
    `  [ -s "$1" ] && ${fail('Not started, because the agent’s setup failed.')}`,
    '  command -p sleep 1',
    'done',
    // Only now, since setup may have made the directory, or a link in its place.
    `cd -P ${quoted(root)} 2>/dev/null && top=$PWD && cd -P ${quoted(`./${directory}`)} 2>/dev/null ||`,
    `  ${fail(`Not started, because there is no directory ${join(root, directory)}.`)}`,
    `case "$PWD/" in "\${top%/}"/*) ;; *) ${fail(`Not started, because ${directory} leads out of ${root}.`)} ;; esac`,
    // Ctrl-C is for the command.
    'trap : INT',
    `(${[...exportsOf(environment), `exec /bin/sh -c -- ${quoted(command)}`].join('\n')})`,
  ];
  return `${script.join('\n')}\n`;
}
