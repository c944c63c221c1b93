import { basename } from 'node:path';
import { Refusal } from '../sessions/session.js';
import { looksSecret } from '../system/secret-patterns.js';
import type { Checkout } from './checkout.js';
import { forkPoint } from './fork-point.js';
import { git } from './git.js';
import type { Snapshots } from './snapshots.js';

const lockFiles =
  /^(package-lock\.json|npm-shrinkwrap\.json|pnpm-lock\.yaml|go\.sum|packages\.lock\.json|Package\.resolved|\.terraform\.lock\.hcl|.+\.lockb?|.+\.lockfile)$/;
const images = /\.(png|jpe?g|gif|webp|avif)$/i;

/** Two trees of one checkout. */
export interface Trees {
  from: string;
  to: string;
}

export interface ChangedFile {
  path: string;
  /** Set when it was renamed. */
  oldPath?: string | undefined;
  change: 'added' | 'deleted' | 'changed';
  /** Only of `text` are the lines worth reading. */
  kind: 'text' | 'image' | 'binary' | 'lock' | 'secret' | 'submodule';
  added: number;
  removed: number;
  /** Set when it became or ceased to be executable, or a link. */
  mode?: 'executable' | 'not executable' | 'link' | undefined;
}

/** What differs between two trees. */
export class Comparison {
  readonly #git: (args: string[], asBytes?: boolean) => Promise<string>;
  readonly #trees: Trees;

  constructor(snapshots: Snapshots, checkout: Checkout, trees: Trees) {
    this.#trees = trees;
    this.#git = (args, asBytes) =>
      snapshots.git(checkout, args, { asBytes }).catch((error) => {
        const isPruned =
          error instanceof Refusal && /bad object|unable to read|not a valid object|not a tree/i.test(error.message);
        throw isPruned ? new Refusal('That diff is too old. Send /diff for a new one.') : error;
      });
  }

  async files(within: string[] = []): Promise<ChangedFile[]> {
    const fields = (await this.#diff(['--raw', '--numstat', '-z'], within)).split('\0');
    const sameBytes = new Set<string>();
    const files: ChangedFile[] = [];
    let at = 0;
    while (fields[at]?.startsWith(':')) {
      const [oldMode = '', mode = '', oldBlob, blob, status = ''] = (fields[at++] ?? '').slice(1).split(' ');
      const oldPath = status.startsWith('R') ? fields[at++] : undefined;
      const path = fields[at++] ?? '';
      const change = status === 'A' ? 'added' : status === 'D' ? 'deleted' : 'changed';
      const kind = kindOf([path, oldPath ?? path], [oldMode, mode]);
      if (oldBlob === blob) sameBytes.add(path);
      files.push({ path, oldPath, change, kind, added: 0, removed: 0, mode: modeChange(oldMode, mode) });
    }
    for (const file of files) {
      const [added, removed] = (fields[at] ?? '').split('\t');
      at += file.oldPath === undefined ? 1 : 3;
      if (added !== '-') Object.assign(file, { added: Number(added), removed: Number(removed) });
      else if (file.kind === 'text')
        file.kind = images.test(file.path) && !sameBytes.has(file.path) ? 'image' : 'binary';
    }
    return files;
  }

  /** Of one file, or of all. Never of one that looks secret. */
  async patch(file?: Pick<ChangedFile, 'path' | 'oldPath'>): Promise<string> {
    const pathsOf = ({ path, oldPath }: Pick<ChangedFile, 'path' | 'oldPath'>): string[] =>
      oldPath ? [path, oldPath] : [path];
    const own = file && pathsOf(requireOpen(file));
    const within = own?.map((path) => `:(literal)${path}`) ?? ['.'];
    // A path also stands for all that is in a folder of that name.
    const others = (await this.files(within))
      .filter(({ path, kind }) => kind === 'secret' || (own && !own.includes(path)))
      .flatMap(pathsOf)
      .filter((path) => !own?.includes(path));
    return this.#diff(['--patch'], [...within, ...others.map((path) => `:(exclude,literal)${path}`)]);
  }

  /** Nothing when it is larger than `maxBytes`. */
  async content(side: keyof Trees, path: string, maxBytes: number): Promise<Buffer | undefined> {
    const blob = `${this.#trees[side]}:${requireOpen({ path }).path}`;
    if (Number(await this.#git(['cat-file', '-s', blob])) > maxBytes) return undefined;
    return Buffer.from(await this.#git(['cat-file', 'blob', blob], true), 'latin1');
  }

  /** Plumbing, which no setting of the user's can turn into another program or another format. */
  async #diff(format: string[], paths: string[]): Promise<string> {
    const { from, to } = this.#trees;
    const flags = ['-r', '--find-renames', '--ignore-submodules=none', ...format];
    // As bytes, or the last line would lose its carriage return.
    return Buffer.from(await this.#git(['diff-tree', ...flags, from, to, '--', ...paths], true), 'latin1').toString();
  }
}

/**
 * The commit at which the branch left its target, or else the default branch, or else what it has pushed. It is empty
 * for a branch that shares no history with its target.
 */
export async function branchPoint(
  { root, branch }: Checkout,
  target: string | undefined,
): Promise<{ commit: string; name: string } | undefined> {
  if (target) return { commit: await forkPoint(root, `refs/heads/${target}`), name: target };
  const refs = (format: string, ...names: string[]): Promise<string> =>
    git(root, ['for-each-ref', `--format=%(${format})`, ...names]);
  const commonWith = (...others: string[]): Promise<string> =>
    git(root, ['merge-base', 'HEAD', ...others], { allow: [1, 128] });

  for (const name of [await refs('symref:lstrip=3', 'refs/remotes/origin/HEAD'), 'main', 'master'].filter(Boolean)) {
    // On that branch itself, the work is what has not been pushed.
    const wanted = [...(name === branch ? [] : [`refs/heads/${name}`]), `refs/remotes/origin/${name}`];
    const existing = (await refs('refname', ...wanted)).split('\n').filter((ref) => wanted.includes(ref));
    const commit = existing.length > 0 && (await commonWith(...existing));
    if (commit) return { commit, name: name === branch ? `origin/${name}` : name };
    if (name === branch) break;
  }
  const upstream = await refs('upstream', `refs/heads/${branch}`);
  const commit = upstream && (await commonWith(upstream));
  return commit ? { commit, name: upstream.replace(/^refs\/\w+\//, '') } : undefined;
}

function kindOf(paths: string[], modes: string[]): ChangedFile['kind'] {
  if (paths.some(looksSecret)) return 'secret';
  if (modes.includes('160000')) return 'submodule';
  return lockFiles.test(basename(paths[0] ?? '')) ? 'lock' : 'text';
}

function modeChange(before: string, after: string): ChangedFile['mode'] {
  if (before === after) return undefined;
  if (after === '120000') return 'link';
  return after === '100755' ? 'executable' : before === '100755' && after === '100644' ? 'not executable' : undefined;
}

function requireOpen<File extends Pick<ChangedFile, 'path' | 'oldPath'>>(file: File): File {
  if (looksSecret(file.path) || looksSecret(file.oldPath ?? ''))
    throw new Refusal('That file looks secret, so it is not shown.');
  return file;
}
