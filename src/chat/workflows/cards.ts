import { messageOf } from '../../system/log.js';
import type { Outgoing } from '../../telegram/outbox/outbox.js';
import { clip, concat, italic, lines, type Piece, paragraphs } from '../../telegram/rich-text.js';
import { verbatim } from '../../telegram/text/advice.js';
import { general } from '../../telegram/topics.js';
import { type Active, activeIn, homeOf, isOver, type Run } from '../../workflows/run.js';
import { button, type Chat } from '../feature.js';
import { revealed } from '../wording.js';
import { scriptCard } from '../worktrees/script-card.js';
import { refTo, subjectOf } from '../worktrees/subject.js';
import { overview } from '../worktrees/view.js';
import { workOf } from '../worktrees/work.js';
import { endNotice, runCard, titleOf } from './view.js';

const maxQuestion = 3500;

export const runKey = ({ id }: Run): string => `run:${id}`;
export const gateKey = (attemptId: string): string => `gate:${attemptId}`;
const mergeKey = (attemptId: string): string => `step:${attemptId}`;
const scriptKey = ({ id, unseen }: Run): string => `run-script:${id}:${unseen[0]?.id}`;
const keyOf = ({ step, attempt }: Active): string => (step.kind === 'merge' ? mergeKey : gateKey)(attempt.id);

/**
 * Makes the chat show what the runs' state says. Each message has a key and is sent only when that is new, so it may be
 * called at any time, and after a restart it sends just what is missing.
 */
export class RunCards {
  readonly #chat: Chat;
  readonly #shown = new Map<string, string>();
  readonly #offering = new Set<string>();

  constructor(chat: Chat) {
    this.#chat = chat;
  }

  update(run: Run): void {
    const { runs, outbox, awaited } = this.#chat;
    this.#showRun(runs.records.get(run.parent?.runId ?? '') ?? run);
    this.#showScript(run);
    for (const active of activeIn(run).filter(({ attempt }) => attempt.stage === 'asked' && !attempt.verdict)) {
      if (this.#chat.outbox.has(keyOf(active))) continue;
      if (active.step.kind === 'merge') this.offerMerge(active);
      else this.#showGate(active);
    }
    for (const { id, topic, title } of awaited.all()) {
      const active = id.startsWith('gate:') && runs.attempt(id.slice('gate:'.length));
      if (active === false || (active && !active.attempt.verdict)) continue;
      awaited.delete(id);
      if (!active) outbox.amend(id, { topic, priority: 'answer' }, { text: lines(verbatim(title), 'No longer open') });
    }
    const last = run.steps.findLast(({ state }) => state === 'passed');
    // The end of a merge is told by itself.
    const isTold = run.state === 'cancelled' || run.isUnmerged || (run.state === 'done' && last?.kind === 'merge');
    const isPart = run.parent && run.state !== 'failed';
    if (isOver(run) && !isTold && !isPart && !this.#chat.outbox.has(`run-end:${run.id}`))
      outbox.show(`run-end:${run.id}`, { topic: run.topic, priority: 'reply' }, { text: endNotice(run), ring: true });
  }

  /** The messages of a topic have gone with it. What waited there is shown anew, in General unless it is remade. */
  replace(topic: string, isRemade: boolean): void {
    const { runs, outbox, bindings } = this.#chat;
    for (const run of runs.records.all().filter((each) => !isOver(each))) {
      const isThere = ({ step }: Active): boolean => {
        const own = step.kind === 'merge' ? bindings.get(homeOf(run, step).sessionId ?? '') : undefined;
        return (own?.lost && !isRemade) || (own?.topic ?? run.topic) === topic;
      };
      const lost = activeIn(run).filter(isThere).map(keyOf);
      if (run.topic === topic) lost.push(runKey(run), scriptKey(run));
      for (const key of lost) {
        outbox.forget(key);
        this.#shown.delete(key);
      }
      if (run.topic === topic && !isRemade) runs.records.put({ ...run, topic: general });
      else if (lost.length > 0) this.update(run);
      // One that was still queued has been sent on without its buttons.
      for (const active of activeIn(runs.records.get(run.id) ?? run))
        if (lost.includes(mergeKey(active.attempt.id)) && active.attempt.stage === 'asked') this.offerMerge(active);
    }
  }

  /** The card of `/finish`, in the topic of the agent that did the work, where a comment on the diff reaches it. */
  offerMerge({ run, step, attempt }: Active): void {
    const { hosts, sessions, bindings, outbox, runs, log } = this.#chat;
    const { sessionId = '', directory = '', checkedTree } = homeOf(run, step);
    const own = bindings.topicOf(sessionId);
    // It follows the agent's reply. Elsewhere, only a prompt keeps its buttons if the topic turns out to be closed.
    const address = { topic: own ?? run.topic, priority: own ? 'reply' : 'prompt' } as const;
    const card = async (): Promise<Outgoing> => {
      const ref = own ? '' : refTo(this.#chat, run.topic, hosts.of(run), directory);
      const work = await workOf(
        this.#chat,
        subjectOf(this.#chat, { ...address, session: sessions.get(sessionId) }, ref),
      );
      const { span } = await work.host.call('spanNow', { directory, since: 'commit' });
      const checks = run.steps.findLast(({ kind, state }) => kind === 'check' && state === 'passed');
      const verdict =
        span.to !== checkedTree
          ? '⚠️ The files have changed since they were checked.'
          : checks?.output || '⚠️ No check was run.';
      const reviews = run.steps.filter((each) => each.id === 'review' && each.state === 'passed');
      return overview(
        work,
        lines(
          concat('✅ ', titleOf(run)),
          checks && verbatim(clip(verdict, 300)),
          ...reviews.map(({ output = '' }) => verbatim(clip(`Review passed. ${output}`.trim(), 300))),
        ),
      );
    };
    if (this.#offering.has(attempt.id)) return;
    this.#offering.add(attempt.id);
    // Not before the transaction has ended.
    Promise.resolve()
      .then(card)
      .catch(
        (error): Outgoing => ({
          text: lines(
            concat('⚠️ ', titleOf(run)),
            verbatim(`It is ready to merge, but cannot be shown: ${messageOf(error)}`),
            'Try /worktrees.',
          ),
        }),
      )
      .then(
        (message) => runs.attempt(attempt.id) && outbox.show(mergeKey(attempt.id), address, { ...message, ring: true }),
      )
      .catch((error) => log.warn('Could not offer a merge', error))
      .finally(() => this.#offering.delete(attempt.id));
  }

  #showRun(run: Run): void {
    const { outbox } = this.#chat;
    const [key, card] = [runKey(run), runCard(this.#chat, run)];
    if (this.#shown.get(key) === JSON.stringify(card)) return;
    this.#shown.set(key, JSON.stringify(card));
    // A change of step is progress. What asks for a tap or takes a button away is not.
    const isUrgent =
      run.state !== 'running' ||
      !outbox.isShown(key) ||
      run.steps.every(({ state }) => state === 'active' || state === 'pending');
    const ring = run.state === 'offered' && run.askerId !== undefined;
    outbox.show(key, { topic: run.topic, priority: isUrgent ? 'answer' : 'progress' }, { ...card, ring });
    if (isOver(run)) this.#shown.delete(key);
  }

  #showScript(run: Run): void {
    const { id, topic, task, needsTask, noApprovals, isWatched } = run;
    const [key, script] = [scriptKey(run), run.unseen[0]];
    if (!script || (needsTask && !task) || this.#chat.outbox.has(key)) return;
    const buttons = [[button('Allow', 'run-allow', id, script.id), button('Cancel the run', 'run-cancel', id)]];
    this.#chat.outbox.send(
      { topic, priority: 'prompt' },
      { ...scriptCard(script), buttons, ring: noApprovals !== undefined && !isWatched },
      key,
    );
  }

  #showGate({ run, attempt }: Active): void {
    const { outbox, awaited } = this.#chat;
    const [id, question, { topic }] = [gateKey(attempt.id), revealed(attempt.question ?? ''), run];
    const isLong = question.length > maxQuestion;
    if (isLong)
      outbox.send({ topic, priority: 'prompt' }, { text: '', file: { name: 'question.txt', content: question } });
    outbox.show(
      id,
      { topic, priority: 'prompt' },
      {
        text: gateText(
          run,
          question,
          italic(`${isLong ? 'The file has all of it. ' : ''}Reply to this card to reject, with your reason.`),
        ),
        buttons: [[{ ...button('Approve', 'step-approve', attempt.id), style: 'success' }]],
        ring: true,
      },
    );
    awaited.put({ id, topic, title: clip(question.split('\n')[0] ?? '', 200), since: Date.now() });
  }
}

export function gateText(run: Run, question: string, last: Piece): Piece {
  return paragraphs(concat('❔ ', titleOf(run)), verbatim(clip(question, maxQuestion)), last);
}
