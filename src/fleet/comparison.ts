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

  async files(): Promise<ChangedFile[]> {
    const fields = (await this.#diff(['--raw', '--numstat', '-z'])).split('\0');
    const files: ChangedFile[] = [];
    let at = 0;
    while (fields[at]?.startsWith(':')) {
      const [oldMode = '', mode = '', , , status = ''] = (fields[at++] ?? '').slice(1).split(' ');
      const oldPath = status.startsWith('R') ? fields[at++] : undefined;
      const path = fields[at++] ?? '';
      const change = status === 'A' ? 'added' : status === 'D' ? 'deleted' : 'changed';
      const kind = kindOf([path, oldPath ?? path], [oldMode, mode]);
      files.push({ path, oldPath, change, kind, added: 0, removed: 0, mode: modeChange(oldMode, mode) });
    }
    for (const file of files) {
      const [added, removed] = (fields[at] ?? '').split('\t');
      at += file.oldPath === undefined ? 1 : 3;
      if (added !== '-') Object.assign(file, { added: Number(added), removed: Number(removed) });
      else if (file.kind === 'text') file.kind = images.test(file.path) ? 'image' : 'binary';
    }
    return files;
  }

  /** Of one file, or of all. Never of one that looks secret. */
  async patch(file?: Pick<ChangedFile, 'path' | 'oldPath'>): Promise<string> {
    const pathsOf = ({ path, oldPath }: Pick<ChangedFile, 'path' | 'oldPath'>): string[] =>
      oldPath ? [path, oldPath] : [path];
    if (file)
      return this.#diff(
        ['--patch'],
        pathsOf(requireOpen(file)).map((path) => `:(literal)${path}`),
      );
    const withheld = (await this.files()).filter(({ kind }) => kind === 'secret').flatMap(pathsOf);
    return this.#diff(['--patch'], ['.', ...withheld.map((path) => `:(exclude,literal)${path}`)]);
  }

  /** Nothing when it is larger than `maxBytes`. */
  async content(side: keyof Trees, path: string, maxBytes: number): Promise<Buffer | undefined> {
    const blob = `${this.#trees[side]}:${requireOpen({ path }).path}`;
    if (Number(await this.#git(['cat-file', '-s', blob])) > maxBytes) return undefined;
    return Buffer.from(await this.#git(['cat-file', 'blob', blob], true), 'latin1');
  }

  /** Plumbing, which no setting of the user's can turn into another program or another format. */
  #diff(format: string[], paths: string[] = []): Promise<string> {
    const { from, to } = this.#trees;
    return this.#git([
      'diff-tree',
      '-r',
      '--find-renames',
      '--ignore-submodules=none',
      ...format,
      from,
      to,
      '--',
      ...paths,
    ]);
  }
}

/** The commit at which the branch left its target, or else the default branch. Nothing when it has no such past. */
export async function branchPoint(
  { root, branch }: Checkout,
  target: string | undefined,
): Promise<{ commit: string; name: string } | undefined> {
  const remoteHead = target
    ? ''
    : await git(root, ['for-each-ref', '--format=%(symref:lstrip=3)', 'refs/remotes/origin/HEAD']);
  for (const name of target ? [target] : [remoteHead, 'main', 'master'].filter(Boolean)) {
    // On that branch itself, the work is what has not been pushed.
    const wanted = [name !== branch && `refs/heads/${name}`, !target && `refs/remotes/origin/${name}`].filter(
      (ref) => ref !== false,
    );
    const existing =
      wanted.length > 0 ? (await git(root, ['for-each-ref', '--format=%(refname)', ...wanted])).split('\n') : [];
    const refs = wanted.filter((ref) => existing.includes(ref));
    const commit = refs.length > 0 && (await git(root, ['merge-base', 'HEAD', ...refs], { allow: [1, 128] }));
    if (commit && target) return { commit: await forkPoint(root, `refs/heads/${target}`), name };
    if (commit) return { commit, name: name === branch ? `origin/${name}` : name };
    if (name === branch) break;
  }
  return undefined;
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
