import { existsSync } from 'node:fs';
import { resolve } from 'node:path';

/** The folders on the PATH of the user's own terminal, and on ours. A service's PATH has few of them. */
export async function loginPath(shell: string, environment: NodeJS.ProcessEnv): Promise<string[]> {
  const { execa } = await import('execa');
  // Detached, or an interactive shell would take over the terminal that Panegram runs in.
  const options = {
    env: environment,
    extendEnv: false,
    stdin: 'ignore',
    detached: true,
    reject: false,
    timeout: 5000,
    killSignal: 'SIGKILL',
  } as const;
  const { stdout = '' } = await execa(shell, ['-l', '-i', '-c', 'echo; /usr/bin/env'], options);
  return [/^PATH=(.*)$/m.exec(stdout)?.[1], environment.PATH].flatMap((path) => path?.split(':') ?? []);
}

export function isOnPath(program: string, folders: string[]): boolean {
  return folders.some((folder) => existsSync(resolve(folder, program)));
}
