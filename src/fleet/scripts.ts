import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { withoutSecrets } from '../config/settings.js';
import { allowedScriptKind } from '../store/kinds/fleet.js';
import { idOf, Records } from '../store/records.js';
import type { Store } from '../store/store.js';
import { stripEscapes } from '../system/escapes.js';
import { codeOf, messageOf } from '../system/log.js';
import { loginPath } from '../system/login-path.js';
import { git } from './git.js';
import { Ports } from './ports.js';
import type { Task } from './worktrees.js';

const timeoutMs = 15 * 60_000;

export interface Script {
  /** Stands for this very text in this repository. */
  id: string;
  name: 'setup' | 'verify' | 'teardown';
  text: string;
}

/** A repository's `.panegram/` scripts, and which of them the user has seen and allowed. */
export class Scripts {
  readonly #allowed: Records<{ id: string }>;

  constructor(store: Store) {
    this.#allowed = new Records(store, allowedScriptKind);
  }

  /** From the target branch, where the agent in the worktree cannot have changed it. */
  async read(
    { repository, target }: Pick<Task, 'repository' | 'target'>,
    name: Script['name'],
  ): Promise<Script | undefined> {
    const text = await committedText(repository, `refs/heads/${target}`, `.panegram/${name}`);
    return text?.trim() ? { id: idOf(repository, name, text), name, text } : undefined;
  }

  isAllowed(script: Pick<Script, 'id'>): boolean {
    return this.#allowed.get(script.id) !== undefined;
  }

  allow(id: string): void {
    this.#allowed.put({ id });
  }
}

/** Nothing when that commit has no such file. */
export async function committedText(directory: string, commit: string, path: string): Promise<string | undefined> {
  const blob = await git(directory, ['rev-parse', '--verify', '--quiet', `${commit}:${path}`], { allow: [1] });
  if (!blob) return undefined;
  return (await git(directory, ['cat-file', 'blob', blob])).replace(/^\ufeff/, '').replaceAll('\r\n', '\n');
}

/** Ours without its secrets, and with the PATH of the user's own terminal. */
export async function scriptEnvironment(): Promise<NodeJS.ProcessEnv> {
  const env = withoutSecrets(process.env);
  return { ...env, PATH: (await loginPath(env.SHELL || '/bin/sh', env)).join(':') };
}

/** Runs it at the root of a worktree, with that worktree's port. Resolves with the end of its output when it fails. */
export async function runScript({ text }: Script, directory: string, store: Store): Promise<string | undefined> {
  const { execa } = await import('execa');
  const child = execa('/bin/sh', ['-ec', text], {
    cwd: directory,
    env: { ...(await scriptEnvironment()), PORT: String(await new Ports(store).of(directory)) },
    extendEnv: false,
    stdin: 'ignore',
    all: true,
    buffer: false,
    reject: false,
    detached: true,
  });
  let output = '';
  child.all.setEncoding('utf8').on('data', (chunk: string) => {
    output = (output + chunk).slice(-3000);
  });
  const endGroup = (): void => {
    try {
      if (child.pid) process.kill(-child.pid, 'SIGKILL');
    } catch (error) {
      if (codeOf(error) !== 'ESRCH') output += `\nIt could not be ended: ${messageOf(error)}`;
    }
  };
  const timer = setTimeout(() => {
    output += '\nStopped after 15 minutes.';
    endGroup();
  }, timeoutMs);
  // Something that it left running can hold its output open for ever.
  const abandoned = once(child, 'exit').then(
    async ([exitCode]) => sleep(1000, { failed: exitCode !== 0, exitCode }),
    () => child,
  );
  const { failed, exitCode } = await Promise.race([child, abandoned]).finally(() => clearTimeout(timer));
  return failed ? `${stripEscapes(output).trim()}\n(exit ${exitCode ?? 'by signal'})`.trim() : undefined;
}
