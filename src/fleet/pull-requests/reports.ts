import * as v from 'valibot';
import { Refusal } from '../../sessions/session.js';
import { stripEscapes } from '../../system/escapes.js';
import { type Check, checksIn, lastCommit, lastCommitFields, nodesOf } from './checks.js';
import { type Gh, GhFailure, partsOf } from './gh.js';
import { author, queryOf, reviewsField } from './read.js';

const maxLogs = 3;
const maxLogLines = 120;
/** How much of a log is held at a time. */
const windowLength = 200_000;
const errorMark = '##[error]';

const within = <Entries extends v.ObjectEntries>(entries: Entries) =>
  v.object({ repository: v.object({ pullRequest: v.object(entries) }) });

/** How each failed check ended. They share the length. */
export async function failureReport(gh: Gh, url: string, maxLength: number): Promise<string> {
  const { repository } = await gh.query(url, queryOf(lastCommitFields(true)), within({ commits: lastCommit }));
  const failed = checksIn(repository.pullRequest.commits).filter(({ result }) => result === 'failed');
  if (failed.length === 0) throw new Refusal('No check is failing any more.');
  const [shown, others] = [failed.slice(0, maxLogs), failed.slice(maxLogs)];
  const share = Math.floor(maxLength / shown.length);
  const parts: string[] = [];
  for (const check of shown) parts.push(`Failed: ${check.name}\n${await endOf(gh, url, check, share)}`);
  if (others.length > 0) parts.push(`Also failed: ${others.map(({ name }) => name).join(', ')}`);
  return parts.join('\n\n');
}

async function endOf(gh: Gh, url: string, { job, output }: Check, length: number): Promise<string> {
  if (job === undefined) return output.slice(0, length) || 'It gave no details.';
  try {
    const lines = stripEscapes(await logOf(gh, url, job))
      .replace(/^\ufeff?\d{4}-\d\d-\d\dT[\d:.]+Z ?/gm, '')
      .trimEnd()
      .split(/\r?\n/);
    return lines.slice(-maxLogLines).join('\n').slice(-length);
  } catch (error) {
    if (!(error instanceof GhFailure)) throw error;
    // Logs expire, and a job that never started has none.
    return `Its log could not be read: ${error.message}\n${output}`.slice(0, length);
  }
}

/** Up to its last error, after which a job only clears up. A log of any size passes through a small window. */
async function logOf(gh: Gh, url: string, job: number): Promise<string> {
  const { site, owner, name } = partsOf(url);
  let [tail, upToError] = ['', ''];
  const onOutput = (piece: string): void => {
    tail = tail.slice(-windowLength) + piece;
    const mark = tail.lastIndexOf(errorMark);
    if (mark !== -1) upToError = tail.slice(0, `${tail}\n`.indexOf('\n', mark));
  };
  const args = ['api', `--hostname=${site}`, `repos/${owner}/${name}/actions/jobs/${job}/logs`];
  // A recent gh prints a coloured log only with this flag, which an older one does not know.
  await gh.run([...args, '--allow-escape-sequences'], { onOutput }).catch((error) => {
    if (error instanceof GhFailure && error.message.startsWith('unknown flag')) return gh.run(args, { onOutput });
    throw error;
  });
  return upToError || tail;
}

const reviewQuery = queryOf(`
  ${reviewsField} { nodes { state body author { login } } }
  reviewThreads(last: 100) { nodes { isResolved path line originalLine
    comments(first: 20) { nodes { body authorAssociation viewerDidAuthor author { login } } }
  } }`);

const comment = v.object({ body: v.string(), authorAssociation: v.string(), viewerDidAuthor: v.boolean(), author });
const reviewAnswer = within({
  latestOpinionatedReviews: nodesOf(v.object({ state: v.string(), body: v.string(), author })),
  reviewThreads: nodesOf(
    v.object({
      isResolved: v.boolean(),
      path: v.string(),
      line: v.nullable(v.number()),
      originalLine: v.nullable(v.number()),
      comments: nodesOf(comment),
    }),
  ),
});

/** The reviews that ask for changes, and the threads that are still open, without what strangers wrote in them. */
export async function reviewReport(gh: Gh, url: string): Promise<string> {
  const { pullRequest } = (await gh.query(url, reviewQuery, reviewAnswer)).repository;
  const reviews = pullRequest.latestOpinionatedReviews.nodes;
  const requests = reviews.filter(({ state }) => state === 'CHANGES_REQUESTED');
  if (requests.length === 0) throw new Refusal('Nobody asks for changes any more.');
  const isTrusted = (each: v.InferOutput<typeof comment>): boolean =>
    each.viewerDidAuthor ||
    ['OWNER', 'MEMBER', 'COLLABORATOR'].includes(each.authorAssociation) ||
    reviews.some((review) => review.author === each.author);
  const open = pullRequest.reviewThreads.nodes.filter(({ isResolved }) => !isResolved);
  const threads = open.flatMap(({ path, line, originalLine, comments }) => {
    const said = comments.nodes.filter(isTrusted).map((each) => `${each.author}: ${each.body}`);
    const place = line ? `${path}:${line}` : originalLine ? `${path}:${originalLine}, as it was then` : path;
    return said.length > 0 ? [place, ...said].join('\n') : [];
  });
  const leftOut = open.flatMap(({ comments }) => comments.nodes).filter((each) => !isTrusted(each)).length;
  return [
    ...requests.map((review) => `${review.author} asks for changes${review.body ? `:\n${review.body}` : '.'}`),
    ...threads,
    ...(leftOut > 0 ? [`Comments by people outside the repository were left out: ${leftOut}.`] : []),
  ].join('\n\n');
}
