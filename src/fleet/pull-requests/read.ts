import * as v from 'valibot';
import type { ItemOf } from '../../store/kind.js';
import { pullRequestKind } from '../../store/kinds/pull-requests.js';
import { fit } from '../../system/json.js';
import { type Check, checksIn, lastCommit, lastCommitFields, nodesOf } from './checks.js';
import { type Gh, GhFailure } from './gh.js';

export type Pull = ItemOf<typeof pullRequestKind>['pull'];

/** Null for an account that was deleted. */
export const author = v.pipe(
  v.nullable(v.object({ login: v.string() })),
  v.transform((user) => user?.login ?? 'someone'),
);

/** Anyone may review a public repository's requests, but only its writers can stand in their way. */
export const reviewsField = 'latestOpinionatedReviews(first: 100, writersOnly: true)';

export const queryOf = (pullFields: string, repositoryFields = ''): string => `
  query($owner: String!, $name: String!, $number: Int!) {
    repository(owner: $owner, name: $name) { ${repositoryFields} pullRequest(number: $number) { ${pullFields} } }
  }`;

const query = queryOf(
  `number title state isDraft headRefOid baseRefName mergeable mergeStateStatus reviewDecision
  ${reviewsField} { nodes { id state author { login } } } ${lastCommitFields(false)}`,
  'viewerPermission viewerDefaultMergeMethod mergeCommitAllowed squashMergeAllowed rebaseMergeAllowed',
);

const repository = v.object({
  viewerPermission: v.nullable(v.string()),
  viewerDefaultMergeMethod: v.string(),
  mergeCommitAllowed: v.boolean(),
  squashMergeAllowed: v.boolean(),
  rebaseMergeAllowed: v.boolean(),
  pullRequest: v.object({
    number: v.number(),
    title: v.string(),
    state: v.string(),
    isDraft: v.boolean(),
    headRefOid: v.string(),
    baseRefName: v.string(),
    mergeable: v.string(),
    mergeStateStatus: v.string(),
    reviewDecision: v.nullable(v.string()),
    latestOpinionatedReviews: nodesOf(v.object({ id: v.string(), state: v.string(), author })),
    commits: lastCommit,
  }),
});

type Repository = v.InferOutput<typeof repository>;

/** All that the chat shows of a pull request, from one request to GitHub. */
export async function readPull(gh: Gh, url: string): Promise<Pull> {
  const answer = (await gh.query(url, query, v.object({ repository }))).repository;
  const { number, title, state, isDraft, headRefOid, baseRefName, reviewDecision, commits } = answer.pullRequest;
  const reviews = answer.pullRequest.latestOpinionatedReviews.nodes;
  // Just after a push, GitHub can still list the commit before it, whose checks say nothing of this one.
  const isCurrent = commits.nodes[0]?.commit.oid === headRefOid;
  const checks = isCurrent ? checksIn(commits) : [];
  const those = (wanted: Check['result']): Check[] => checks.filter(({ result }) => result === wanted);
  const isApproved = reviews.some((review) => review.state === 'APPROVED');
  const pull = fit(pullRequestKind.schema.entries.pull, {
    url,
    number,
    title: short(title),
    state: state === 'OPEN' && isDraft ? 'draft' : state.toLowerCase(),
    head: headRefOid,
    base: short(baseRefName),
    checks: {
      passed: those('passed').length,
      running: those('running').length,
      cancelled: those('cancelled').length,
      failed: those('failed').map(({ id, name }) => ({ id, name: short(name) })),
    },
    review: reviewDecision === 'REVIEW_REQUIRED' ? 'required' : isApproved ? 'approved' : undefined,
    changeRequests: reviews
      .filter((review) => review.state === 'CHANGES_REQUESTED')
      .map(({ id, author }) => ({ id, author })),
    merging: isCurrent ? mergingOf(answer.pullRequest) : 'unknown',
    methods: methodsIn(answer),
  });
  if (!pull) throw new GhFailure('failed', 'GitHub’s answer was not in the expected form.');
  return pull;
}

function mergingOf({ mergeable, mergeStateStatus }: Repository['pullRequest']): Pull['merging'] {
  if (mergeable === 'CONFLICTING' || mergeStateStatus === 'DIRTY') return 'conflict';
  if (mergeable === 'UNKNOWN' || mergeStateStatus === 'UNKNOWN') return 'unknown';
  if (mergeStateStatus === 'BEHIND') return 'behind';
  return ['CLEAN', 'HAS_HOOKS', 'UNSTABLE'].includes(mergeStateStatus) ? 'possible' : 'blocked';
}

function methodsIn(answer: Repository): Pull['methods'] {
  if (!['WRITE', 'MAINTAIN', 'ADMIN'].includes(answer.viewerPermission ?? '')) return [];
  const isAllowed = {
    merge: answer.mergeCommitAllowed,
    squash: answer.squashMergeAllowed,
    rebase: answer.rebaseMergeAllowed,
  };
  const isUsual = (method: string): number => Number(method === answer.viewerDefaultMergeMethod.toLowerCase());
  return (['merge', 'squash', 'rebase'] as const)
    .filter((method) => isAllowed[method])
    .sort((a, b) => isUsual(b) - isUsual(a));
}

function short(text: string): string {
  return [...text].slice(0, 150).join('');
}
