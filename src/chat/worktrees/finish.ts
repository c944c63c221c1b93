import { Refusal, type Script, type Task } from '../../hosts/session.js';
import type { Outgoing } from '../../telegram/outbox/outbox.js';
import { lines, pre } from '../../telegram/rich-text.js';
import { general } from '../../telegram/topics.js';
import { button, type Chat, type Feature, type Origin, type Tap, type Toast } from '../feature.js';
import { choices } from '../recovery/choices.js';
import { pathOn } from '../wording.js';
import { consentButton, consentIn } from './consent.js';
import { worktreeOperations } from './operations.js';
import { mergeOutcome, updateOutcome } from './outcome.js';
import { scriptCard } from './script-card.js';
import { holderOf, subjectOf, ticketOf } from './subject.js';
import { inMidTurn, overview, removalCard } from './view.js';
import { commitOf, commitsToMerge, requireRemovable, type Work, workOf } from './work.js';

type Action = (work: Work, tap: Tap) => Promise<Toast>;

/** `/finish`: merge, push, update, keep or discard a worktree's work, also after its window has closed. */
export function finish(chat: Chat): Feature {
  const { sessions, bindings, ended, outbox, refs, runs } = chat;
  const { operations, takeResult } = worktreeOperations(chat);
  const workFor = (origin: Origin, ref?: string, withSecrets?: boolean): Promise<Work> =>
    workOf(chat, subjectOf(chat, origin, ref), withSecrets);
  const reportOn = (task: Task) => (report: string) => refs.idOf(`failure in ${task.id}`, report);
  /** The window that a removal closes. */
  const windowOf = ({ ref }: Work, { session }: Tap): Tap['session'] => (ref ? undefined : session);

  /** The scripts, once all are allowed. Until then the user is shown the next one, with a button that carries on. */
  async function allowed(
    { host, task }: Work,
    action: 'merge' | 'discard',
    { args, respond }: Tap,
  ): Promise<Script[] | undefined> {
    const consent = consentIn(args);
    const purpose = action === 'merge' ? 'merge' : 'removal';
    const { all, unseen } = await host.call('scripts', { task, purpose, allow: consent.script });
    if (!unseen) return all;
    const other =
      action === 'discard'
        ? consentButton('Skip it', action, { ...consent, script: 'skip' })
        : button('Cancel', 'keep');
    const buttons = [[consentButton('Allow', action, { ...consent, script: unseen.id }), other]];
    return void respond({ ...scriptCard(unseen), buttons });
  }

  /** A button acts only on the work that its message described, and on a turn under way only if it said so. */
  const onSameWork =
    (action: Action, askAgain: (work: Work, tap: Tap) => Outgoing | Promise<Outgoing> = (work) => overview(work)) =>
    async (tap: Tap): Promise<Toast> => {
      const { token, whileBusy, withSecrets, ref } = consentIn(tap.args);
      const work = await workFor(tap, ref, withSecrets);
      if (work.isMerging) return 'It is being merged.';
      // A button of 0.1.0 names only commits and paths, which is all of the content while nothing is uncommitted.
      const isAsReleased = work.losses.token === token && work.losses.files.length === 0;
      if (work.described.token !== token && !isAsReleased) {
        // A new file that looks secret needs a decision of its own.
        tap.edit(await overview(withSecrets ? await workFor(tap, ref) : work));
        return 'The work has changed since. Look again.';
      }
      if (!work.busy || whileBusy) return action(work, tap);
      tap.edit(await askAgain(work, tap));
      return `${inMidTurn(work.busy)}. Look again.`;
    };

  const askToRemove = (work: Work, tap: Tap): Outgoing => removalCard(work, windowOf(work, tap) !== undefined);

  /** Ends the run that was waiting for this work to be merged. */
  function leaveUnmerged({ host, task }: Work): undefined {
    const offered = runs.mergeOf(host, task.id);
    if (offered) runs.leaveUnmerged(offered);
  }

  async function merge(work: Work, tap: Tap): Promise<Toast> {
    if (commitsToMerge(work) === 0) return 'There is nothing to merge.';
    const checks = await allowed(work, 'merge', tap);
    if (!checks) return void tap.edit('The merge waits for your word below.');
    const { squash } = consentIn(tap.args);
    await work.host.call('merge', { ...commitOf(work), squash, checks, ticket: ticketOf(work) });
    return void tap.edit(`Merging into ${work.task.target}…`);
  }

  async function update(tap: Tap): Promise<Toast> {
    const { host, task, busy, isMerging, ref } = await workFor(tap, tap.args[0]);
    if (isMerging) return 'It is being merged.';
    if (busy) return `${inMidTurn(busy)}. Its files must not change now, so tap again afterwards.`;
    const { conflicts } = await host.call('updateWorktree', { task });
    if (conflicts.length > 0) return void tap.respond(updateOutcome(task, conflicts, ref, reportOn(task)));
    tap.edit(await overview(await workFor(tap, ref), `✅ Up to date with ${task.target}.`));
    return undefined;
  }

  async function discard(work: Work, tap: Tap): Promise<Toast> {
    const { host, task, losses, ref } = work;
    const [{ topic }, session, consent] = [tap, windowOf(work, tap), consentIn(tap.args)];
    await requireRemovable(work, session);
    const teardown = consent.script === 'skip' ? [] : await allowed(work, 'discard', tap);
    if (!teardown) return undefined;
    leaveUnmerged(work);
    if (session) {
      // If the worktree has to stay after all, this topic is the way back to it.
      const launchFailed = session.launch?.pending || ended.get(topic)?.launchFailed;
      ended.note(
        { ...session, runId: undefined, worktree: task.needsSetup ? 'needs-setup' : 'ready' },
        { launchFailed },
      );
      bindings.unbind(topic);
      await sessions.call(session, 'kill', {});
    }
    const kept = `${pathOn(host, task.id)} is kept. Send ${ref ? '/worktrees' : '/finish'} to try again.`;
    // The agent could write until it was ended.
    const { hasGrown, failure } = await host.call('removeWorktree', {
      task,
      token: losses.token,
      teardown: teardown[0],
    });
    if (hasGrown) throw new Refusal(`The agent did more work at the last moment, so ${kept}`);

    if (failure)
      return void tap.edit({
        text: lines(`⚠️ The teardown script failed, so ${kept}`, pre(failure)),
        buttons: [
          [{ ...consentButton('Remove without it', 'discard', { ...consent, script: 'skip' }), style: 'danger' }],
        ],
      });

    if (!ref) ended.delete(topic);
    return void tap.edit('The worktree is removed.');
  }

  async function tellAgent(tap: Tap): Promise<Toast> {
    const { topic, args, messageId, respond } = tap;
    const subject = subjectOf(chat, tap, args[1]);
    const task = await subject.host.call('task', subject.place);
    const message = { text: refs.textOf(`failure in ${task.id}`, args[0]), typedByUser: false };
    const { session: own } = subject;
    const session = own ? tap.session : (await workOf(chat, subject)).running.find(({ shell }) => shell !== 'on');
    if (session && (session.runId || !ended.get(topic))) {
      sessions.inbox.submit({ ...message, messageId: own ? messageId : 0, sessionId: session.id, sentAt: Date.now() });
      return own ? 'Sent.' : `Sent to ${session.name}.`;
    }
    if (!own)
      throw new Refusal(
        `No agent works in ${pathOn(subject.host, task.id)}. Start one there with /new, and tap again.`,
      );
    ended.keep(topic, { ...message, messageId });
    return void respond({
      text: 'No agent is running here. The report is kept for the one that you start.',
      buttons: choices(chat, own),
    });
  }

  /** From a diff, it is given the start of the tree that was shown there. */
  async function open(tap: Tap): Promise<Toast> {
    const [ref, reviewed] = tap.args;
    const work = await workFor(tap, ref);
    const now = reviewed && (await work.host.call('spanNow', { ...work.place, since: 'commit' }));
    const hasChanged = now && !now.span.to.startsWith(reviewed);
    return void tap.respond(await overview(work, hasChanged && '⚠️ The files have changed since that diff.'));
  }

  return {
    commands: [
      {
        name: 'finish',
        description: 'Review, merge, push or discard this worktree',
        run: async (incoming) => incoming.respond(await overview(await workFor(incoming))),
      },
    ],
    needNoMachine: ['keep'],
    buttons: {
      async finish(tap) {
        const { ref, withSecrets } = consentIn(tap.args);
        return void tap.edit(await overview(await workFor(tap, ref, withSecrets)));
      },
      'finish-open': open,
      keep({ messageId, edit }) {
        const offered = runs.attempt(outbox.keyOf(messageId)?.replace(/^step:/, ''));
        if (offered?.step.kind === 'merge') runs.leaveUnmerged(offered);
        return void edit('Kept as it is.');
      },
      merge: onSameWork(merge),
      push: onSameWork(async (work, tap) => {
        tap.edit(await work.host.call('push', commitOf(work)));
        return leaveUnmerged(work);
      }),
      'worktree-update': update,
      'merge-tell': tellAgent,
      'discard-ask': async (tap) => {
        const work = await workFor(tap, tap.args[0]);
        await requireRemovable(work, windowOf(work, tap));
        return void tap.edit(askToRemove(work, tap));
      },
      discard: onSameWork(discard, askToRemove),
    },
    operations,
    onHost(host, event) {
      if (event.type !== 'merge-ended') return;
      const { ticket, task, result } = event;
      const holder = holderOf(chat, host, ticket);
      if (holder && takeResult(ticket, result)) return;
      const { text, buttons } = mergeOutcome(task, result, holder?.ref ?? '', reportOn(task));
      // A run goes on from such a failure by itself.
      const isOurs = result.merged || !result.forAgent || !runs.mergeOf(host, task.id);
      outbox.send(
        { topic: holder?.topic ?? general, priority: 'answer' },
        { text, ...(holder && isOurs && { buttons }), ring: isOurs },
      );
    },
  };
}
