import type { Session, Uncommitted } from '../../hosts/session.js';
import type { Outgoing } from '../../telegram/outbox/outbox.js';
import { bold, clip, code, concat, lines, type Piece, paragraphs } from '../../telegram/rich-text.js';
import { verbatim } from '../../telegram/text/advice.js';
import { button, inRows } from '../feature.js';
import { changeSummary, fromItsEnd } from '../review/listing.js';
import { count, pathOn } from '../wording.js';
import { consentButton, consentTo } from './consent.js';
import { commitsToMerge, type Work } from './work.js';

/** Small enough for all of a card's lists to fit in one message. */
const maxListed = 8;

/** `news` stands first. */
export async function overview(work: Work, news?: Piece): Promise<Outgoing> {
  const { host, task, branch, losses, described, busy, withSecrets, ref } = work;
  const { files, commits } = losses;
  const changes = await host.call('branchChanges', { task, tree: described.tree });
  const { behind, conflicts } = changes;
  const hasWork = commitsToMerge(work) > 0 && changes.files.length + described.tooLarge.length > 0;
  const [secrets, nested] = [pathsOf(files, 'secret'), pathsOf(files, 'nested')];
  const consent = consentTo(work);
  const anyway = busy ? ' anyway' : '';
  const ways = [
    consentButton(`Merge${anyway}`, 'merge', consent),
    ...(commitsToMerge(work) > 1 ? [consentButton(`Squash${anyway}`, 'merge', { ...consent, squash: true })] : []),
    consentButton(`Push${anyway}`, 'push', consent),
  ];
  const secretsLabel = withSecrets ? 'Leave out secret files' : 'Include secret files…';
  return {
    text: paragraphs(
      news,
      concat(
        bold(verbatim(clip(branch, 80))),
        ' into ',
        bold(verbatim(clip(task.target, 80))),
        `: ${!hasWork ? 'nothing to merge' : commits.length > 0 ? count(commits.length, 'commit') : 'no commit yet'}`,
      ),
      hasWork && changeSummary(changes.files, maxListed),
      listed('Too large for the diff:', described.tooLarge),
      hasWork && listed('Not committed yet. Merge and Push commit these first:', pathsOf(files, 'plain')),
      listed(withSecrets ? '⚠️ These too, though they look secret:' : 'Left out, because they look secret:', secrets),
      listed('Left out, because they are in a submodule or another repository:', nested),
      listed('Left out, because these submodules are only out of date:', pathsOf(files, 'behind')),
      listed('⚠️ Already committed, though they look secret:', changes.committedSecrets),
      listed(`⚠️ It conflicts with ${task.target} in:`, conflicts) ||
        (behind > 0 && `${task.target} has ${count(behind, 'newer commit')}.`),
      busy && `⚠️ ${inMidTurn(busy)}, so this may be half done.`,
    ),
    buttons: [
      hasWork ? [{ ...button('Review the change', 'diff', ref), style: 'primary' }] : [],
      ...(hasWork ? inRows(ways, busy ? 2 : 3) : []),
      behind > 0 ? [button(`Update from ${task.target}`, 'worktree-update', ref)] : [],
      secrets.length > 0 ? [consentButton(secretsLabel, 'finish', { ...consent, withSecrets: !withSecrets })] : [],
      [button('Keep', 'keep'), button('Discard…', 'discard-ask', ref)],
    ],
  };
}

export function removalCard(work: Work, hasWindow: boolean, news?: Piece): Outgoing {
  const { host, task, losses, busy, ref } = work;
  const { files, commits, innerCommits, ignored } = losses;
  const which = ref ? concat('Remove ', code(clip(pathOn(host, task.id), 100))) : 'Remove this worktree';
  return {
    text: paragraphs(
      news,
      listed(bold('Uncommitted, and lost for good:'), [
        ...new Set(files.flatMap(({ path, kind }) => (kind === 'behind' ? [] : path))),
      ]),
      listed(bold('Not merged:'), commits, fromItsStart),
      listed(bold('Commits in a submodule or another repository, lost for good:'), innerCommits, fromItsStart),
      listed(bold('Ignored by git, and lost for good:'), ignored),
      busy && `⚠️ ${inMidTurn(busy)}.`,
      concat(hasWindow ? 'Close this window and remove its worktree' : which, ', with its ignored files?'),
    ),
    buttons: [[{ ...consentButton('Remove', 'discard', consentTo(work)), style: 'danger' }, button('Keep', 'keep')]],
  };
}

export function inMidTurn({ agent, name, shell, launch }: Session): string {
  if (launch?.pending) return `${agent} is still being started`;
  return shell === 'on' ? `A command is running in ${name}` : `${agent} is in the middle of a turn`;
}

function pathsOf(files: Uncommitted[], kind: Uncommitted['kind']): string[] {
  return files.filter((file) => file.kind === kind).map(({ path }) => path);
}

function fromItsStart(text: string): string {
  return clip(text, 60);
}

/** Of paths, unless it is told how to shorten something else. */
export function listed(heading: Piece, items: string[], shortened = fromItsEnd): Piece {
  return (
    items.length > 0 &&
    lines(
      heading,
      ...items.slice(0, maxListed).map((item) => code(shortened(item))),
      items.length > maxListed && `… and ${items.length - maxListed} more`,
    )
  );
}
