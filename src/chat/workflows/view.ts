import { agentOn } from '../../hosts/host.js';
import type { Shown } from '../../telegram/outbox/outbox.js';
import {
  bold,
  clip,
  code,
  concat,
  italic,
  lines,
  link,
  type Piece,
  paragraphs,
  pre,
} from '../../telegram/rich-text.js';
import { verbatim } from '../../telegram/text/advice.js';
import { checksOf } from '../../workflows/contract.js';
import { homeOf, isOver, type Run, type Step } from '../../workflows/run.js';
import { button, type Chat } from '../feature.js';
import { oneLine, onMachine, pathOn, revealed } from '../wording.js';

const runIcons: Record<Run['state'], string> = { offered: '❔', running: '⚙️', done: '✅', failed: '⚠️', cancelled: '⏹' };
const stepMarks: Record<Step['state'], string> = { pending: '·', active: '▸', passed: '✓', failed: '✗' };
/** With the contract, it fits in one message. */
export const maxShownTask = 1500;

export function titleOf({ workflow, task, parent }: Run): Piece {
  return concat(bold(verbatim(parent?.taskId ?? workflow)), task && verbatim(`: ${clip(oneLine(task), 60)}`));
}

export function runLine(run: Run): Piece {
  return concat(`${runIcons[run.state]} `, titleOf(run));
}

/** The one message of a run. */
export function runCard(chat: Chat, run: Run): Shown {
  if (run.state === 'offered') return offerCard(chat, run);
  const children = chat.runs.records.all().filter(({ parent }) => parent?.runId === run.id);
  const steps = run.steps.filter(({ tries, kind, home }) => tries > 0 || !(isOver(run) || (kind === 'task' && home)));
  return {
    text: lines(
      runLine(run),
      run.noApprovals && '⚠️ Its agents run without approvals.',
      ...steps.map((step) => stepLine(chat, run, step)),
      ...children.slice(-8).map((child) => {
        const step = child.steps.find(({ state }) => state === 'active');
        return concat(
          `   ${runIcons[child.state]} `,
          verbatim(child.parent?.taskId ?? ''),
          step && concat(' ', stepLine(chat, child, step)),
        );
      }),
      run.state === 'cancelled' ? (run.ending ?? 'Cancelled.') : run.isUnmerged && 'Not merged.',
    ),
    buttons: isOver(run) ? [] : [[button('Cancel', 'run-cancel', run.id)]],
  };
}

export function endNotice(run: Run): Piece {
  const [cause = '', ...detail] = (run.ending ?? '').split('\n');
  const kept = run.steps.flatMap(({ branch, home }) => (branch && !home && branch !== run.target ? branch : []));
  const hasMerged = run.steps.some(({ kind, state }) => kind === 'merge' && state === 'passed');
  const output =
    run.state === 'done' ? run.steps.findLast(({ state }) => state === 'passed')?.output : detail.join('\n');
  return lines(
    runLine(run),
    run.state === 'done' ? 'It has finished.' : verbatim(clip(cause, 300) || 'It was aborted.'),
    output?.trim() && pre(output.trim().slice(-2500)),
    kept.length > 0 &&
      !hasMerged &&
      concat('Its work is kept on ', code([...new Set(kept)].join(', ')), '. See /worktrees.'),
  );
}

function stepLine({ sessions, bindings, outbox }: Chat, run: Run, step: Step): Piece {
  const { id, kind, state, tries, within, attempt } = step;
  const session = kind === 'task' ? sessions.get(homeOf(run, step).sessionId) : undefined;
  const url = session && outbox.topics.url(bindings.topicOf(session.id));
  const name = session && verbatim(clip(sessions.nameOf(session), 30));
  const waits = attempt?.stage === 'asked' ? 'waits for you' : kind === 'task' && attempt && !attempt.stage && 'queued';
  return concat(
    `${within ? '   ' : ''}${stepMarks[state]} `,
    state === 'active' ? bold(verbatim(id)) : verbatim(id),
    tries > 1 && ` ×${tries}`,
    name && concat(' · ', url ? link(name, url) : name),
    waits && italic(` · ${waits}`),
    // The end of a run tells the cause in full.
    state === 'failed' && !isOver(run) && step.output && verbatim(` · ${clip(oneLine(step.output), 80)}`),
  );
}

/** All that a start would do by the requester's word. */
function offerCard({ hosts, sessions }: Chat, run: Run): Shown {
  const { id, workflow, task, needsTask, directory, contract, unseen, noApprovals, agent } = run;
  const [host, asker] = [hosts.find(run.host), sessions.get(run.askerId)];
  const list = (heading: string, items: string[]): Piece =>
    items.length > 0 && concat(`${heading} `, ...items.flatMap((item, at) => [at > 0 && ', ', code(revealed(item))]));
  const checks = checksOf(run).map(({ name }) => name);
  const hasAgents = run.steps.some(({ kind }) => kind === 'task');
  const lacksTask = needsTask && !task;
  const asksMode = !lacksTask && unseen.length === 0 && noApprovals === undefined;
  const modes = hasAgents
    ? [button('Standard', 'run-start', id, 'standard'), button('⚠️ No approvals', 'run-start', id, 'free')]
    : [button('Start', 'run-start', id, 'standard')];
  return {
    text: paragraphs(
      concat(
        run.askerId !== undefined
          ? concat('🔐 ', bold(asker ? verbatim(sessions.nameOf(asker)) : 'An agent'), ' wants to run ')
          : 'Run ',
        bold(verbatim(workflow)),
        hasAgents && ` with ${(host && agentOn(host, agent)?.label) ?? agent}`,
        ' in ',
        code(clip(revealed(host ? pathOn(host, directory) : directory), 200)),
        host && onMachine(hosts, host),
      ),
      task && verbatim(clip(revealed(task), maxShownTask)),
      lines(
        list('Preset:', run.preset ? [clip(run.preset, 40)] : []),
        list('May change:', contract.allowed),
        list('Must not change:', contract.forbidden),
        list('Checks:', checks),
        checks.length === 0 &&
          run.steps.some(({ kind }) => kind === 'check') &&
          '⚠️ No check will run. Add .panegram/verify, or end the task with a line like “check: npm test”.',
      ),
      lacksTask
        ? 'Reply to this card with the task.'
        : unseen.length > 0 && 'It waits for your word on the repository’s files.',
      asksMode && hasAgents && 'In Standard mode its agents ask before they act. With no approvals they run anything.',
    ),
    buttons: [asksMode ? modes : [], [button('Cancel', 'run-cancel', id)]],
  };
}
