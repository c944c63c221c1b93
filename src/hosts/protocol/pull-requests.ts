import * as v from 'valibot';
import { pullRequestKind } from '../../store/kinds/pull-requests.js';
import { flag } from '../../store/kinds/values.js';
import { acts, looks, nothing, place, text, upTo } from './command.js';

const { pull, local } = pullRequestKind.schema.entries;
const { url, head, methods } = pull.entries;
const short = v.pipe(text, v.maxLength(1000));

const lookup = v.variant('outcome', [
  v.object({ outcome: v.literal('found'), pull, local, branch: short }),
  v.object({ outcome: v.literal('none'), reason: short }),
  /** `site` is the GitHub host of a branch that may well have a pull request. */
  v.object({ outcome: v.picklist(['no-gh', 'no-login']), site: short }),
  v.object({ outcome: v.literal('rate-limit'), waitMs: upTo(24 * 3_600_000) }),
  v.object({ outcome: v.literal('failed'), reason: short }),
]);

/** What the user `isAsking` for at this moment may spend the last of GitHub's rate limit. */
export const pullRequestCommands = {
  findPullRequest: looks({ ...place, isAsking: flag }, lookup),
  readPullRequest: looks({ ...place, url, branch: text, isAsking: flag }, lookup),
  /** The ends of the failed checks' logs, or the review's comments. Both are outside text. */
  pullRequestReport: looks({ url, about: v.picklist(['checks', 'review']), maxLength: upTo(100_000) }, text),
  /** GitHub refuses when the branch has moved from `head`. */
  mergePullRequest: acts({ url, head, method: methods.item }, nothing),
};
