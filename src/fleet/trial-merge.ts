import type { GitOptions } from './git.js';

/** For a commit that only stands for a tree. Being always the same, it is stored once. */
const nobody = Object.fromEntries(
  ['AUTHOR', 'COMMITTER'].flatMap((role) => [
    [`GIT_${role}_NAME`, 'Panegram'],
    [`GIT_${role}_EMAIL`, ''],
    [`GIT_${role}_DATE`, '1000000000 +0000'],
  ]),
);

/** Merges two trees' changes since `base`, and touches no file. There is a tree only without conflicts, from git 2.38 on. */
export async function trialMerge(
  run: (args: string[], options: GitOptions) => Promise<string>,
  base: string,
  trees: [string, string],
): Promise<{ tree?: string; conflicts: string[] }> {
  // Two commits on that one, since only a recent git can be told the base of a merge.
  const sides = await Promise.all(
    trees.map((tree) => run(['commit-tree', '--no-gpg-sign', '-p', base, '-m', 'Side', tree], { env: nobody })),
  );
  const flags = ['--write-tree', '--name-only', '--no-messages', '-z'];
  const [tree, ...conflicts] = (await run(['merge-tree', ...flags, ...sides], { allow: [1, 128, 129] }))
    .split('\0')
    .filter(Boolean);
  if (tree) return conflicts.length > 0 ? { conflicts } : { tree, conflicts };

  // Before that there is only a form that prints each file's merge, and knows no renames.
  const files = (await run(['merge-tree', base, ...sides], {})).split(/^(?=[a-z])/m);
  return {
    conflicts: files.flatMap((file) => (/^\+<{7} /m.test(file) && /^ {2}their +\d+ \w+ (.*)/m.exec(file)?.[1]) || []),
  };
}
