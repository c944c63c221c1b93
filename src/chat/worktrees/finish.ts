import type { Input } from '../../hosts/host.js';
import { Refusal, type Script, type Session, toCommit } from '../../hosts/session.js';
import type { Outgoing } from '../../telegram/outbox/outbox.js';
import { lines, pre } from '../../telegram/rich-text.js';
import { general } from '../../telegram/topics.js';
import { button, type Chat, type Feature, type Origin, type Tap, type Toast, unbound } from '../feature.js';
import { choices } from '../recovery/choices.js';
import { pathOn } from '../wording.js';
import { scriptCard } from './script-card.js';
import { consentButton, consentIn, inMidTurn, outcome, overview, removalCard, type Work } from './view.js';

type Action = (work: Work, tap: Tap) => Promise<Toast>;

/** `/finish`: merge, push, keep or discard a worktree's work, also after its window has closed. */
export function finish(chat: Chat): Feature {
  const { hosts, sessions, bindings, ended, outbox, refs } = chat;

  /** The session that a topic has or had. */
  function subjectOf({ session, topic }: Origin): Session {
    const subject = session ?? ended.get(topic)?.session;
    if (!subject) throw new Refusal(unbound);
    return subject;
  }

  async function workOf(origin: Origin): Promise<Work> {
    const subject = subjectOf(origin);
    const host = hosts.of(subject);
    const { sessionIds, ...work } = await host.call('work', placeOf(subject));
    const running = sessionIds.flatMap((id) => sessions.get(id) ?? []);
    const busy = running.find(
      (each) => each.launch?.pending || each.inTurn || ['working', 'waiting'].includes(sessions.stateOf(each)),
    );
    return { ...work, host, running, busy };
  }

  /** The scripts, once all are allowed. Until then the user is shown the next one, with a button that carries on. */
  async function allowed(
    { host, task }: Work,
    action: 'merge' | 'discard',
    { args, respond }: Tap,
  ): Promise<Script[] | undefined> {
    const { all, unseen } = await host.call('scripts', {
      task,
      purpose: action === 'merge' ? 'merge' : 'removal',
      allow: args[1],
    });
    if (!unseen) return all;
    const consent = consentIn(args);
    const other = action === 'discard' ? consentButton('Skip it', action, consent, 'skip') : button('Cancel', 'keep');
    const buttons = [[consentButton('Allow', action, consent, unseen.id), other]];
    return void respond({ ...scriptCard(unseen), buttons });
  }

  function commitOf({ task, losses }: Work, tap: Tap): Input<'push'> {
    return { task, files: losses.files, withSecrets: consentIn(tap.args).withSecrets, message: subjectOf(tap).name };
  }

  /** A button acts only on the work that its message named, and on a turn under way only if it said so. */
  const onSameWork =
    (action: Action, askAgain: (work: Work, tap: Tap) => Outgoing | Promise<Outgoing> = (work) => overview(work)) =>
    async (tap: Tap): Promise<Toast> => {
      const work = await workOf(tap);
      const { token, whileBusy } = consentIn(tap.args);
      if (work.isMerging) return 'It is being merged.';
      if (work.losses.token !== token) {
        tap.edit(await overview(work));
        return 'The work has changed since. Look again.';
      }
      if (!work.busy || whileBusy) return action(work, tap);
      tap.edit(await askAgain(work, tap));
      return `${inMidTurn(work.busy)}. Look again.`;
    };

  const askToRemove = (work: Work, { session }: Tap): Outgoing => removalCard(work, session !== undefined);

  async function merge(work: Work, tap: Tap): Promise<Toast> {
    const { host, task, losses } = work;
    if (toCommit(losses.files, consentIn(tap.args).withSecrets).length + losses.commits.length === 0)
      return 'There is nothing to merge.';
    const checks = await allowed(work, 'merge', tap);
    if (!checks) return void tap.edit('The merge waits for your word below.');
    await host.call('merge', { ...commitOf(work, tap), checks, ticket: tap.topic });
    return void tap.edit(`Merging into ${task.target}…`);
  }

  async function discard(work: Work, tap: Tap): Promise<Toast> {
    const { host, task, losses, running } = work;
    const { session, topic } = tap;
    const other = running.find(({ id }) => id !== session?.id);
    if (other) throw new Refusal(`${other.name} works in this worktree too. End it first.`);
    await host.call('checkRemoval', { task });
    const teardown = tap.args[1] === 'skip' ? [] : await allowed(work, 'discard', tap);
    if (!teardown) return undefined;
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
    const kept = `${pathOn(host, task.id)} is kept. Send /finish to try again.`;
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
        buttons: [[{ ...consentButton('Remove without it', 'discard', consentIn(tap.args), 'skip'), style: 'danger' }]],
      });

    ended.delete(topic);
    return void tap.edit('The worktree is removed.');
  }

  async function tellAgent(tap: Tap): Promise<Toast> {
    const { session, topic, args, messageId, respond } = tap;
    const task = await hosts.of(subjectOf(tap)).call('task', placeOf(subjectOf(tap)));
    const text = refs.textOf(`failure in ${task.id}`, args[0]);
    const message = { text, messageId, typedByUser: false };
    if (session && (session.runId || !ended.get(topic))) {
      sessions.inbox.submit({ ...message, sessionId: session.id, sentAt: Date.now() });
      return 'Sent.';
    }
    ended.keep(topic, message);
    return void respond({
      text: 'No agent is running here. The report is kept for the one that you start.',
      buttons: choices(chat, subjectOf(tap)),
    });
  }

  return {
    commands: [
      {
        name: 'finish',
        description: 'Merge, push or discard this worktree',
        run: async (incoming) => incoming.respond(await overview(await workOf(incoming))),
      },
    ],
    needNoMachine: ['keep'],
    buttons: {
      finish: async (tap) => void tap.edit(await overview(await workOf(tap), consentIn(tap.args).withSecrets)),
      'finish-open': async (tap) => void tap.respond(await overview(await workOf(tap))),
      keep: ({ edit }) => void edit('Kept as it is.'),
      merge: onSameWork(merge),
      push: onSameWork(async (work, tap) => void tap.edit(await work.host.call('push', commitOf(work, tap)))),
      'merge-tell': tellAgent,
      'discard-ask': async (tap) => {
        const work = await workOf(tap);
        await work.host.call('checkRemoval', { task: work.task });
        return void tap.edit(askToRemove(work, tap));
      },
      discard: onSameWork(discard, askToRemove),
    },
    onHost(host, event) {
      if (event.type !== 'merge-ended') return;
      const { ticket, task, result } = event;
      const subject = sessions.get(bindings.sessionIn(ticket)) ?? ended.get(ticket)?.session;
      // A node must not write into the topic of another machine's session.
      const topic = host.isLocal || subject?.host === host.name ? ticket : general;
      const message = outcome(task, result, (report) => refs.idOf(`failure in ${task.id}`, report));
      outbox.send({ topic, priority: 'answer' }, { ...message, ring: true });
    },
  };
}

function placeOf({ directory, launchedWith }: Session): Input<'work'> {
  return { directory, launchedIn: launchedWith?.directory };
}
