import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Refusal } from '../sessions/session.js';
import { idOf } from '../store/records.js';
import { type Checkout, statusOf } from './checkout.js';
import { type GitOptions, git } from './git.js';
import { onDisk } from './on-disk.js';

const maxFileBytes = 20 * 2 ** 20;
/** Every turn reads this much twice, and it is kept for a week. */
const maxTotalBytes = 100 * 2 ** 20;
const maxPaths = 20_000;
/** A scratch index must wake no hook or clean-up, and leave no part of itself in the repository. */
const unseen = [
  'core.hooksPath=/dev/null',
  'core.splitIndex=false',
  'core.safecrlf=false',
  'index.sparse=false',
  'maintenance.auto=false',
].flatMap((setting) => ['-c', setting]);

export interface Snapshot {
  tree: string;
  /** Uncommitted files that are not in the tree, because of their size. */
  tooLarge: string[];
}

/** A checkout's files at one moment, as a git tree. Its objects lie in Panegram's directory, so the repository gains nothing. */
export class Snapshots {
  readonly #directory: string;

  constructor(stateDirectory: string) {
    this.#directory = join(stateDirectory, 'snapshots');
  }

  /** The last commit, with every uncommitted change or only those that are wanted. */
  async take(checkout: Checkout, isWanted: (path: string, state: string) => boolean = () => true): Promise<Snapshot> {
    const { root } = checkout;
    const [status, committed] = await Promise.all([statusOf(root), this.treeOf(checkout, 'HEAD')]);
    if (status.length > maxPaths)
      throw new Refusal(
        `${status.length} files are not committed, and the limit is ${maxPaths}. Have git ignore what is generated.`,
      );
    // Of all untracked folders, git lists only a repository as a whole.
    const changed = status.filter(({ path, state }) => !path.endsWith('/') && isWanted(path, state));
    const gone = changed.filter(({ state }) => state[1] === 'D' || state === 'D ').map(({ path }) => path);
    const present = changed.filter(({ state }) => state[1] !== 'D' && state !== 'D ').map(({ path }) => path);
    const { fitting, tooLarge } = bySize(root, present);
    if (changed.length === tooLarge.length) return { tree: committed, tooLarge };

    const scratch = mkdtempSync(join(tmpdir(), 'panegram-'));
    const env = { GIT_INDEX_FILE: join(scratch, 'index') };
    const update = async (flags: string[], paths: string[]): Promise<unknown> =>
      paths.length > 0 &&
      this.git(checkout, ['update-index', ...flags, '-z', '--stdin'], {
        env,
        input: paths.map((path) => `${path}\0`).join(''),
      });
    try {
      await this.git(checkout, ['read-tree', committed], { env });
      await update(['--force-remove'], gone);
      await update(['--add', '--remove', '--replace'], fitting);
      // Otherwise a partial clone would fetch every file that it has left out.
      return { tree: await this.git(checkout, ['write-tree', '--missing-ok'], { env }), tooLarge };
    } finally {
      rmSync(scratch, { recursive: true, force: true });
    }
  }

  /** The empty tree where there is no such commit, as on a branch that has none yet, or for no name. */
  async treeOf({ root }: Checkout, commit: string): Promise<string> {
    const tree = await git(root, ['rev-parse', '--verify', '--quiet', `${commit}^{tree}`], { allow: [1] });
    return tree || git(root, ['hash-object', '-t', 'tree', '/dev/null']);
  }

  /** Runs git with the snapshots in sight. */
  git(checkout: Checkout, args: string[], options: GitOptions = {}): Promise<string> {
    return git(checkout.root, [...unseen, ...args], {
      ...options,
      env: { ...options.env, ...this.#environment(checkout) },
    });
  }

  #environment({ common }: Checkout): NodeJS.ProcessEnv {
    const objects = join(this.#directory, idOf(common));
    mkdirSync(objects, { recursive: true });
    // Quoted, or a colon in the path would part it in two.
    return { GIT_OBJECT_DIRECTORY: objects, GIT_ALTERNATE_OBJECT_DIRECTORIES: JSON.stringify(join(common, 'objects')) };
  }
}

/** The smallest go first, since those are the ones that people read. */
function bySize(root: string, paths: string[]): { fitting: string[]; tooLarge: string[] } {
  const files = paths.map((path) => ({ path, size: onDisk(root, path)?.size ?? 0 })).sort((a, b) => a.size - b.size);
  const [fitting, tooLarge]: [string[], string[]] = [[], []];
  let total = 0;
  for (const { path, size } of files) {
    total += size;
    (size > maxFileBytes || total > maxTotalBytes ? tooLarge : fitting).push(path);
  }
  return { fitting, tooLarge };
}
