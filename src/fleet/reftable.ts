import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { withoutSecrets } from '../config/settings.js';
import { readIfPresent } from '../system/files.js';

const known = new Map<string, { tables: string | undefined; head: string | undefined }>();

/** What the file HEAD would say, in a repository whose refs lie in tables that only git can read. */
export function headInTables(gitDirectory: string): string | undefined {
  // Every change of a ref changes this list, so git is seldom asked.
  const tables = readIfPresent(join(gitDirectory, 'reftable/tables.list'));
  const former = known.get(gitDirectory);
  if (former && former.tables === tables) return former.head;
  const options = { encoding: 'utf8', env: withoutSecrets(process.env), timeout: 2000 } as const;
  const ask = (...args: string[]): string =>
    spawnSync('git', [`--git-dir=${gitDirectory}`, ...args], options).stdout?.trim() ?? '';
  const ref = ask('symbolic-ref', '--quiet', 'HEAD');
  const head = ref ? `ref: ${ref}` : ask('rev-parse', '--verify', '--quiet', 'HEAD') || undefined;
  known.set(gitDirectory, { tables, head });
  return head;
}
