import { existsSync } from 'node:fs';
import { type Checkout, checkoutOf } from '../../fleet/checkout.js';
import {
  commitsBeyond,
  findPull,
  hostedRemotes,
  isOnDefaultBranch,
  looksLikeGitHub,
  pushedAs,
} from '../../fleet/pull-requests/find.js';
import { GhFailure, partsOf, RateLimited } from '../../fleet/pull-requests/gh.js';
import type { Input, Output } from '../host.js';
import type { Handlers, Machine } from './handlers.js';

type Lookup = Output<'findPullRequest'>;
type Place = Input<'findPullRequest'>;

const none = (reason: string): Lookup => ({ outcome: 'none', reason });
const notOnGitHub = none('This project has no remote on GitHub.');

/** The commands for a branch's pull request. They keep nothing: the hub decides when to ask, and what is news. */
export const pullRequestHandlers = ({ starter, gh }: Machine) => {
  function checkoutIn({ directory, launchedIn }: Place): Checkout | undefined {
    const root = starter.taskAt(directory, launchedIn)?.id ?? directory;
    return existsSync(root) ? checkoutOf(root) : undefined;
  }

  async function read(url: string, branch: string, checkout: Checkout | undefined): Promise<Lookup> {
    const { readPull } = await import('../../fleet/pull-requests/read.js');
    const pull = await readPull(gh, url);
    const unpushed = checkout ? await commitsBeyond(checkout, branch, pull.head) : 0;
    const kind = checkout && starter.worktrees.taskIn(checkout.root) ? 'worktree' : 'main';
    const local = { unpushed, checkout: checkout?.branch === branch ? kind : undefined } as const;
    return { outcome: 'found', pull, branch, local };
  }

  return {
    async findPullRequest(input) {
      const { isAsking } = input;
      const checkout = checkoutIn(input);
      if (!checkout || hostedRemotes(checkout).length === 0) return notOnGitHub;
      const { branch = '' } = checkout;
      const nothing = none(`${branch.slice(0, 200)} has no open pull request.`);
      const pushed = (isAsking || !isOnDefaultBranch(checkout)) && (await pushedAs(checkout, isAsking));
      if (!pushed) return nothing;
      const lookup = await attempt(pushed.site, async () => {
        gh.begin(isAsking);
        const url = await findPull(gh, checkout, pushed);
        return url ? read(url, branch, checkout) : nothing;
      });
      return 'site' in lookup && !looksLikeGitHub(lookup.site) ? notOnGitHub : lookup;
    },

    readPullRequest: (input) =>
      attempt(partsOf(input.url).site, () => {
        gh.begin(input.isAsking);
        return read(input.url, input.branch, checkoutIn(input));
      }),

    async pullRequestReport({ url, about, maxLength }) {
      const { failureReport, reviewReport } = await import('../../fleet/pull-requests/reports.js');
      return about === 'checks' ? failureReport(gh, url, maxLength) : reviewReport(gh, url);
    },

    async mergePullRequest({ url, head, method }) {
      const { site, owner, name, number } = partsOf(url);
      const which = [String(number), `--repo=${site}/${owner}/${name}`];
      await gh.run(['pr', 'merge', ...which, `--${method}`, `--match-head-commit=${head}`]);
    },
  } satisfies Partial<Handlers>;
};

async function attempt(site: string, work: () => Promise<Lookup>): Promise<Lookup> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof RateLimited) return { outcome: 'rate-limit', waitMs: error.waitMs };
    if (!(error instanceof GhFailure)) throw error;
    return error.kind === 'failed' ? { outcome: 'failed', reason: error.message } : { outcome: error.kind, site };
  }
}
