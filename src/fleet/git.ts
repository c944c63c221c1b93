import { withoutSecrets } from '../config/settings.js';
import { Refusal } from '../sessions/session.js';

export interface GitOptions {
  /** Besides 0. */
  allow?: number[];
  env?: NodeJS.ProcessEnv;
  input?: string;
  timeoutMs?: number;
  /** Each byte of the output becomes one character, and none is dropped. */
  asBytes?: boolean | undefined;
}

const maxOutputBytes = 20 * 2 ** 20;

/** For commands that write a whole tree, or run the user's hooks. */
export const slow = { timeoutMs: 300_000 };

/** Runs git without a terminal, and without the programs that a repository's settings can attach to a mere look. */
export async function git(
  directory: string,
  args: string[],
  { allow = [], env, input, asBytes, timeoutMs = 20_000 }: GitOptions = {},
): Promise<string> {
  const { execa } = await import('execa');
  const inherited = Object.entries(withoutSecrets(process.env)).filter(
    ([name]) => !/^GIT_(DIR|WORK_TREE|INDEX_FILE)$/.test(name),
  );
  const result = await execa(
    'git',
    ['-c', 'core.fsmonitor=false', '-c', 'core.quotePath=false', '--no-optional-locks', ...args],
    {
      cwd: directory,
      env: { ...Object.fromEntries(inherited), GIT_TERMINAL_PROMPT: '0', ...env },
      extendEnv: false,
      ...(input === undefined ? { stdin: 'ignore' } : { input }),
      reject: false,
      timeout: timeoutMs,
      maxBuffer: maxOutputBytes,
      ...(asBytes && { encoding: 'latin1', stripFinalNewline: false }),
    },
  );
  if (!result.failed || allow.includes(result.exitCode ?? -1)) return result.stdout;
  if (result.isMaxBuffer) throw new Refusal('git printed more than the limit of 20 MB.');
  throw new Refusal(
    `git ${args.find((argument) => /^[a-z-]+$/.test(argument) && argument !== '-c')} failed: ${(result.stderr || result.stdout || result.shortMessage || '').slice(-600)}`,
  );
}
