import { join } from 'node:path';
import * as v from 'valibot';
import { readIfPresent } from '../../system/files.js';
import { plainRemote } from '../../system/git-remote.js';
import { type Checkout, remotesOf } from '../checkout.js';
import { git } from '../git.js';
import { type Gh, understood } from './gh.js';

const listed = v.object({
  url: v.string(),
  state: v.string(),
  headRefOid: v.string(),
  headRepository: v.nullish(v.object({ name: v.string() })),
  headRepositoryOwner: v.nullish(v.object({ login: v.string() })),
});
const fields = `--json=${Object.keys(listed.entries).join()}`;

/** A branch as its remote knows it: by a name, or as a pull request that was checked out from a fork. */
export type Pushed = { site: string } & ({ name: string; repositories: string[] } | { number: string });

/** Read from the files, so that work on such a branch starts no program. */
export function isOnDefaultBranch({ common, branch = '' }: Checkout): boolean {
  const named = readIfPresent(join(common, 'refs/remotes/origin/HEAD'))?.trim();
  return named === `ref: refs/remotes/origin/${branch}` || ['main', 'master'].includes(branch);
}

/** Those on another machine, each as `host/owner/name`. */
export function hostedRemotes(checkout: Checkout): string[] {
  return remotesOf(checkout).filter(isHosted);
}

export function isHosted(remote: string): boolean {
  return /^\w[\w.-]*\/[\w.-]+\/[\w.-]+$/.test(remote);
}

/** gh may know further hosts, but only for these is it worth telling the user of gh. */
export function looksLikeGitHub(site: string): boolean {
  return /github|\.ghe\.com$/.test(site);
}

/** Nothing for a branch that was never pushed, unless `isSure`. It needs no network. */
export async function pushedAs(checkout: Checkout, isSure: boolean | undefined): Promise<Pushed | undefined> {
  const { root, branch = '' } = checkout;
  const setting = (name: string): Promise<string> =>
    git(root, ['config', '--get', `branch.${branch}.${name}`], { allow: [1] });
  const [remote, merge, copies] = await Promise.all([
    setting('remote'),
    setting('merge'),
    git(root, ['for-each-ref', '--format=%(refname)', `refs/remotes/*/${branch}`]),
  ]);
  // `gh pr checkout` names a fork by its address.
  const remotes = [...hostedRemotes(checkout), plainRemote(remote)].filter(isHosted);
  const sites = remotes.map((each) => each.replace(/\/.*/, ''));
  const site = sites.find(looksLikeGitHub) ?? sites[0] ?? '';
  const [, number] = /^refs\/pull\/(\d+)\/head$/.exec(merge) ?? [];
  if (number) return { site, number };
  const upstream = remote === '.' ? '' : merge.replace(/^refs\/heads\//, '');
  const isUpstreamOwn = upstream && !isOnDefaultBranch({ ...checkout, branch: upstream });
  const name = copies ? branch : isUpstreamOwn ? upstream : isSure ? branch : undefined;
  // Without the host, which an ssh alias can hide.
  return name ? { site, name, repositories: remotes.map((each) => each.replace(/^[^/]*\//, '')) } : undefined;
}

/** The address of the branch's open pull request, else of a merged one that ended at the commit that is checked out. */
export async function findPull(gh: Gh, { root: cwd }: Checkout, pushed: Pushed): Promise<string | undefined> {
  if ('number' in pushed) return understood(listed, await gh.run(['pr', 'view', pushed.number, fields], { cwd })).url;
  const output = await gh.run(['pr', 'list', `--head=${pushed.name}`, '--state=all', '--limit=100', fields], { cwd });
  // A stranger's fork can have a branch of the same name.
  const own = understood(v.array(listed), output).filter(({ headRepositoryOwner, headRepository }) =>
    pushed.repositories.includes(`${headRepositoryOwner?.login}/${headRepository?.name}`.toLowerCase()),
  );
  const head = await git(cwd, ['rev-parse', '--verify', '--quiet', 'HEAD'], { allow: [1] });
  const open = own.find(({ state }) => state === 'OPEN');
  return (open ?? own.find(({ state, headRefOid }) => state === 'MERGED' && headRefOid === head))?.url;
}

/** How many commits the local branch has beyond this one. If that was never fetched, those that no remote has. */
export async function commitsBeyond({ root }: Checkout, branch: string, commit: string): Promise<number> {
  const countBut = (others: string): Promise<string> =>
    git(root, ['rev-list', '--count', `refs/heads/${branch}`, '--not', others, '--'], { allow: [128] });
  return Number((await countBut(commit)) || (await countBut('--remotes')));
}
