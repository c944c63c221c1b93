import type { Keyboard, Shown } from '../../telegram/outbox/outbox.js';
import { bold, clip, code, concat, join, lines, link, type Piece, paragraphs } from '../../telegram/rich-text.js';
import { verbatim } from '../../telegram/text/advice.js';
import { button } from '../feature.js';
import { count, oneLine, revealed } from '../wording.js';
import {
  type Errand,
  errands,
  type Followed,
  isGreen,
  isOpen,
  mayYetGetChecks,
  mergeToken,
  type Pull,
  troublesOf,
  unsent,
} from './standing.js';

const maxListed = 5;

const errandLabels: Record<Errand, string> = {
  checks: 'Send the log to the agent',
  review: 'Send the comments to the agent',
  conflict: 'Have the agent resolve it',
  'clean-up': 'Have the agent clean up',
};
const methodLabels: Record<Pull['methods'][number], string> = {
  merge: 'Merge',
  squash: 'Squash and merge',
  rebase: 'Rebase and merge',
};

/** The first line says what matters most, since a notification shows little more. */
export function card(followed: Followed): Shown {
  const { pull, branch, local, problem } = followed;
  const [icon, headline] = headlineOf(followed);
  const hasLeftovers = local.unpushed > 0 && (isGreen(followed) || pull.state === 'merged');
  return {
    text: paragraphs(
      lines(
        concat(`${icon} `, bold(link(`Pull request ${pull.number}`, pull.url)), bold(` ${headline}`)),
        foreign(pull.title, 150),
        concat(name(branch), ' at ', code(pull.head.slice(0, 7)), ' into ', name(pull.base)),
      ),
      isOpen(followed) && lines(...details(followed)),
      hasLeftovers && `⚠️ The branch has ${count(local.unpushed, 'commit')} here that the pull request lacks.`,
      problem && concat('⚠️ This may be out of date. ', foreign(problem, 300)),
    ),
    buttons: buttonsOf(followed),
  };
}

/** Its line in the dashboard. */
export function summary(followed: Followed): Piece {
  const { pull, problem } = followed;
  const states = isOpen(followed)
    ? [pull.state === 'draft' && 'draft', checksOf(followed), reviewOf(pull), obstacles[pull.merging]]
    : [pull.state];
  const title = concat(`${headlineOf(followed)[0]} `, link(`PR ${pull.number}`, pull.url));
  return join([title, ...states, problem && 'out of date'], ' · ');
}

const obstacles: Partial<Record<Pull['merging'], string>> = { conflict: 'conflicts', behind: 'behind' };

function headlineOf(followed: Followed): [icon: string, words: string] {
  const { state, checks, changeRequests } = followed.pull;
  if (state === 'merged') return ['🟣', 'is merged'];
  if (state === 'closed') return ['⚪', 'was closed'];
  if (checks.failed.length > 0) return ['❌', `fails ${count(checks.failed.length, 'check')}`];
  if (changeRequests.length > 0) return ['✏️', 'needs changes'];
  if (troublesOf(followed).length > 0) return ['⚠️', 'has conflicts'];
  return isGreen(followed) ? ['✅', 'is ready to merge'] : ['⏳', state === 'draft' ? 'is a draft' : 'is open'];
}

function details(followed: Followed): Piece[] {
  const { pull } = followed;
  const { checks, changeRequests, merging, review, methods } = pull;
  const counts = Object.entries({ ...checks, failed: checks.failed.length }).filter(([, number]) => number > 0);
  const authors = changeRequests.map(({ author }) => author).join(', ');
  const isExplained = checks.running + checks.cancelled + troublesOf(followed).length > 0 || review === 'required';
  return [
    `Checks: ${counts.map(([result, number]) => `${number} ${result}`).join(', ') || (mayYetGetChecks(followed) ? 'none yet' : 'none')}`,
    ...checks.failed.slice(0, maxListed).map((check) => concat('✗ ', foreign(check.name, 80))),
    checks.failed.length > maxListed && `… and ${checks.failed.length - maxListed} more`,
    authors ? concat('Changes requested by ', foreign(authors, 100)) : review && `Review: ${review}`,
    merging === 'conflict' && concat('It conflicts with ', name(pull.base), '.'),
    merging === 'behind' && concat('It must be brought up to date with ', name(pull.base), '.'),
    merging === 'blocked' && !isExplained && pull.state === 'open' && 'A rule of the repository holds it back.',
    isGreen(followed) && methods.length === 0 && 'Someone with write access has to merge it.',
    followed.sent.length > 0 && `Sent to the agent: ${sentOf(followed)}`,
  ];
}

function sentOf({ sent }: Followed): string {
  const names = { checks: 'the log', review: 'the comments', conflict: 'the conflict' };
  const those = Object.entries(names).filter(([errand]) => sent.some((each) => each.startsWith(`${errand}:`)));
  return those.map(([, words]) => words).join(', ');
}

function checksOf(followed: Followed): string {
  const { passed, running, cancelled, failed } = followed.pull.checks;
  if (failed.length > 0) return `${count(failed.length, 'check')} failed`;
  if (running > 0) return `checks ${passed}/${passed + running + cancelled}`;
  return cancelled > 0 ? 'checks cancelled' : passed > 0 ? 'checks passed' : 'no checks';
}

function reviewOf({ changeRequests, review }: Pull): string | undefined {
  return changeRequests.length > 0 ? 'changes requested' : review === 'required' ? 'needs review' : review;
}

function buttonsOf(followed: Followed): Keyboard {
  const { id, pull, local } = followed;
  const methods = isGreen(followed) ? pull.methods : [];
  const isToRemove = pull.state === 'merged' && local.checkout === 'worktree';
  return [
    ...errands
      .filter((errand) => unsent(followed, errand).length > 0)
      .map((errand) => [button(errandLabels[errand], 'pull-send', id, errand)]),
    ...methods.map((method) => [button(methodLabels[method], 'pull-merge', id, mergeToken(pull), method)]),
    isToRemove ? [button('Remove the worktree…', 'discard-ask')] : [],
    isOpen(followed) ? [button('Refresh', 'pull-refresh', id)] : [],
  ];
}

function name(branch: string): Piece {
  return code(clip(revealed(branch), 60));
}

function foreign(text: string, limit: number): Piece {
  return verbatim(clip(oneLine(text), limit));
}
