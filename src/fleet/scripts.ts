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
    const blob = await git(repository, ['rev-parse', '--verify', '--quiet', `refs/heads/${target}:.panegram/${name}`], {
      allow: [1],
    });
    const text =
      blob && (await git(repository, ['cat-file', 'blob', blob])).replace(/^\ufeff/, '').replaceAll('\r\n', '\n');
    return text.trim() ? { id: idOf(repository, name, text), name, text } : undefined;
  }

  isAllowed(script: Script): boolean {
    return this.#allowed.get(script.id) !== undefined;
  }

  allow(id: string): void {
    this.#allowed.put({ id });
  }
}

/** Resolves with the end of its output when it fails. */
export async function runScript({ text }: Script, directory: string): Promise<string | undefined> {
  const { execa } = await import('execa');
  const env = withoutSecrets(process.env);
  const path = (await loginPath(env.SHELL || '/bin/sh', env)).join(':');
  const child = execa('/bin/sh', ['-ec', text], {
    cwd: directory,
    env: { ...env, PATH: path },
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
