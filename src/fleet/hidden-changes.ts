import { git } from './git.js';
import { onDisk } from './on-disk.js';

/** The changed files that git has been told to overlook, by `--assume-unchanged` or `--skip-worktree`. */
export async function hiddenChanges(root: string, pathspecs: string[]): Promise<string[]> {
  const listing = await git(root, ['ls-files', '-v', '--stage', '-z', '--', ...pathspecs]);
  const overlooked = listing.split('\0').flatMap((entry) => {
    const [, id, path] = /^[hsS] 100\d+ (\w+) 0\t(.*)/s.exec(entry) ?? [];
    return path ? { id, path, isThere: onDisk(root, path)?.isFile() === true } : [];
  });
  if (overlooked.length === 0) return [];
  const present = overlooked.filter(({ isThere }) => isThere);
  const input = present.map(({ path }) => `"${path.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n')}"\n`).join('');
  const [ids, isSparse] = await Promise.all([
    git(root, ['hash-object', '--stdin-paths'], { input }).then((output) => output.split('\n')),
    git(root, ['config', '--type=bool', 'core.sparseCheckout'], { allow: [1] }).then((value) => value === 'true'),
  ]);
  const missing = isSparse ? [] : overlooked.filter(({ isThere }) => !isThere);
  return [...present.filter(({ id }, at) => id !== ids[at]), ...missing].map(({ path }) => path);
}
