let schema;

/** Runs a query against the schema that GitHub publishes, so a field that it lacks is an error here too. */
export async function answer(github, { query, variables }) {
  const { buildClientSchema, graphql } = await import('graphql');
  const published = await import('@octokit/graphql-schema');
  schema ??= buildClientSchema(published.schema.json);
  return graphql({ schema, source: query, variableValues: variables, rootValue: rootOf(github) });
}

const user = (login) => ({ __typename: 'User', id: `user-${login}`, login });
const connection =
  (items) =>
  ({ first = items.length, last = items.length }) => ({
    totalCount: items.length,
    nodes: items.slice(0, first).slice(-last),
    pageInfo: { hasNextPage: false },
  });

function rootOf(github) {
  const { pulls, settings } = github;
  const repositoryAt = ({ owner, name }) => ({
    id: 'repository',
    name,
    owner: user(owner),
    nameWithOwner: `${owner}/${name}`,
    url: `http://${github.site}/${owner}/${name}`,
    sshUrl: `git@${github.site}:${owner}/${name}.git`,
    hasIssuesEnabled: true,
    hasWikiEnabled: false,
    defaultBranchRef: { name: 'main' },
    ...settings,
    pullRequest({ number }) {
      if (!pulls[number - 1]) throw new Error(`Could not resolve to a PullRequest with the number of ${number}.`);
      return nodeOf(github, pulls[number - 1]);
    },
    pullRequests: ({ headRefName, states, ...page }) =>
      connection(
        pulls
          .filter(({ branch, state }) => branch === headRefName && (states?.includes(state) ?? true))
          .map((pull) => nodeOf(github, pull))
          .reverse(),
      )(page),
  });
  return {
    viewer: user(github.owner),
    repository: repositoryAt,
    createPullRequest({ input: { headRefName, baseRefName: base, title } }) {
      const [branch, owner] = headRefName.split(':').reverse();
      return { pullRequest: nodeOf(github, github.open(branch, { title, base, ...(owner && { owner }) })) };
    },
    mergePullRequest({ input: { pullRequestId, expectedHeadOid, mergeMethod } }) {
      const pull = pulls[Number(pullRequestId) - 1];
      github.beforeMerge?.();
      const flag = { MERGE: 'mergeCommitAllowed', SQUASH: 'squashMergeAllowed', REBASE: 'rebaseMergeAllowed' };
      if (!settings[flag[mergeMethod]]) throw new Error('This merge method is not allowed on this repository.');
      if (expectedHeadOid && expectedHeadOid !== pull.head)
        throw new Error('Head branch was modified. Review and try the merge again.');
      pull.merge(mergeMethod);
      return {};
    },
  };
}

function nodeOf(github, pull) {
  const { number, head, checks, reviews, threads, mergeable } = pull;
  const contexts = checks.map((check) => contextOf(check));
  const results = checks.map(({ result }) => result);
  const state = ['FAILURE', 'PENDING'].find((each) => results.includes(each)) ?? 'SUCCESS';
  const stateOfMerge =
    { CONFLICTING: 'DIRTY', UNKNOWN: 'UNKNOWN' }[mergeable] ?? (state === 'SUCCESS' ? 'CLEAN' : 'UNSTABLE');
  const commit = { oid: head, statusCheckRollup: checks.length > 0 ? { state, contexts: connection(contexts) } : null };
  return {
    ...{ number, mergeable, id: String(number), title: pull.title, state: pull.state, isDraft: pull.isDraft },
    url: `http://${github.site}/${github.owner}/${github.name}/pull/${number}`,
    ...{ headRefName: pull.branch, headRefOid: head, baseRefName: pull.base },
    headRepository: { id: 'head', name: github.name, nameWithOwner: `${pull.owner}/${github.name}` },
    headRepositoryOwner: user(pull.owner),
    isCrossRepository: pull.owner !== github.owner,
    ...{ isInMergeQueue: false, isMergeQueueEnabled: false, reviewDecision: pull.reviewDecision },
    mergeStateStatus: pull.mergeStateStatus ?? stateOfMerge,
    commits: connection([{ commit }]),
    latestOpinionatedReviews: ({ writersOnly, ...page }) =>
      connection(
        reviews
          .map(({ by, body = '', ...review }, index) => ({ id: `review-${index}`, author: user(by), body, ...review }))
          .filter(
            (review, index, all) => all.findLastIndex(({ author }) => author.login === review.author.login) === index,
          )
          .filter(({ isStranger }) => !(writersOnly && isStranger)),
      )(page),
    reviewThreads: connection(
      threads.map(({ comments, isResolved = false, ...place }) => ({
        ...place,
        isResolved,
        comments: connection(
          comments.map(({ by, body, isStranger }) => ({
            body,
            author: user(by),
            authorAssociation: isStranger ? 'NONE' : 'MEMBER',
            viewerDidAuthor: by === github.owner,
          })),
        ),
      })),
    ),
  };
}

/** A check with a `description` is another service's status, and any other a job of GitHub Actions. */
function contextOf({ id, name, result, description }) {
  if (description)
    return { __typename: 'StatusContext', id: `status-${id}`, context: name, state: result, description };
  return {
    __typename: 'CheckRun',
    ...{ id: `run-${id}`, databaseId: id, name, conclusion: result === 'PENDING' ? null : result },
    checkSuite: { app: { slug: 'github-actions' }, workflowRun: { event: 'pull_request', workflow: { name: 'CI' } } },
  };
}
