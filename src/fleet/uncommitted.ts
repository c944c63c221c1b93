import { lstatSync } from 'node:fs';
import { join } from 'node:path';
import { Refusal } from '../sessions/session.js';
import { looksSecret } from '../system/secret-patterns.js';
import { type Checkout, checkoutAt, requireSettled, statusOf } from './checkout.js';
import { git, slow } from './git.js';

export interface Uncommitted {
  path: string;
  /** git's two letters, for the index and for the file. */
  state: string;
  /**
   * `secret` is what /diff withholds. `nested` is, or lies in, another repository, so no commit here can hold it.
   * `behind` is a submodule that was not updated after a pull or a rebase: committed, it would undo someone's work.
   */
  kind: 'plain' | 'secret' | 'nested' | 'behind';
}

/** Every uncommitted change, also those inside submodules. */
export async function uncommittedIn(root: string): Promise<Uncommitted[]> {
  const found: Uncommitted[] = [];
  for (const { path, state } of await statusOf(root)) {
    // Of all untracked folders, git lists only a repository as a whole.
    if (path.endsWith('/')) found.push({ path, state, kind: 'nested' });
    else if (!checkoutAt(join(root, path)) || lstatSync(join(root, path)).isSymbolicLink())
      found.push({ path, state, kind: looksSecret(path) && !state.includes('D') ? 'secret' : 'plain' });
    else {
      const hasMoved = await git(root, ['diff', '--raw', '--ignore-submodules=dirty', 'HEAD', '--', literal(path)]);
      if (hasMoved)
        found.push({ path, state, kind: state === ' M' && (await isBehind(root, path)) ? 'behind' : 'plain' });
      for (const inner of await uncommittedIn(join(root, path)))
        found.push({ ...inner, path: `${path}/${inner.path}`, kind: 'nested' });
    }
  }
  return found;
}

export function toCommit(files: Uncommitted[], withSecrets: boolean): Uncommitted[] {
  return files.filter(({ kind }) => kind === 'plain' || (withSecrets && kind === 'secret'));
}

/** Commits these files and none that has appeared since, and resolves with the branch's commit. */
export async function commit(
  checkout: Checkout,
  files: Uncommitted[],
  { message, withSecrets }: { message: string; withSecrets: boolean },
): Promise<string> {
  const { root } = checkout;
  await requireSettled(checkout);
  const edited = files.find(({ kind, state, path }) => kind === 'nested' && state !== '??' && !looksSecret(path));
  if (edited)
    throw new Refusal(`${edited.path} is changed inside a submodule. Have the agent commit it there, or undo it.`);
  const chosen = toCommit(files, withSecrets);
  if (chosen.length === 0) return git(root, ['rev-parse', 'HEAD']);

  const feed = async (args: string[], paths: string[]): Promise<unknown> =>
    paths.length > 0 && git(root, args, { ...slow, input: paths.map((path) => `${path}\0`).join('') });
  const where = (state: RegExp, among = chosen): string[] =>
    among.filter((file) => state.test(file.state)).map(({ path }) => path);
  const withheld = withSecrets ? [] : files.filter(({ kind }) => kind === 'secret');
  // What the agent has staged would be committed too.
  await feed(
    ['reset', '--quiet', '--pathspec-from-file=-', '--pathspec-file-nul'],
    where(/^[^ ?]/, withheld).map(literal),
  );
  await feed(['update-index', '--force-remove', '-z', '--stdin'], where(/^.D/));
  await feed(['update-index', '--add', '--remove', '--replace', '-z', '--stdin'], where(/^.[^ D]/));
  // A change that was staged and then undone leaves nothing. A submodule that is set to be ignored only seems to.
  if (await git(root, ['diff', '--cached', '--raw', '--ignore-submodules=none']))
    await git(root, ['commit', '--allow-empty', '--message', message], slow);
  return git(root, ['rev-parse', 'HEAD']);
}

/** The files that look secret in any commit since `base`, also if a later one deletes them. */
export async function committedSecrets(root: string, base: string): Promise<string[]> {
  const names = ['--format=', '--name-only', '--no-renames', '--no-show-signature', '--diff-filter=d', '-z'];
  const paths = (await git(root, ['log', ...names, `${base}..HEAD`])).split('\0');
  return [...new Set(paths.filter(looksSecret))];
}

async function isBehind(root: string, path: string): Promise<boolean> {
  const pinned = await git(root, ['rev-parse', `HEAD:${path}`]);
  const submodule = join(root, path);
  const isFetched = await git(submodule, ['rev-parse', '--verify', '--quiet', `${pinned}^{commit}`], { allow: [1] });
  return (await git(submodule, ['rev-list', '-1', 'HEAD', '--not', isFetched ? pinned : '--remotes'])) === '';
}

function literal(path: string): string {
  return `:(literal)${path}`;
}
