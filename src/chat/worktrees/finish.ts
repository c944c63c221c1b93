import { existsSync } from 'node:fs';
import { lossesOf } from '../../fleet/losses.js';
import { MergeQueue } from '../../fleet/merge-queue.js';
import { publish, remoteOf } from '../../fleet/publish.js';
import { runScript, type Script } from '../../fleet/scripts.js';
import { commit, toCommit } from '../../fleet/uncommitted.js';
import { checkoutFor, type Task } from '../../fleet/worktrees.js';
import { Refusal, type Session } from '../../sessions/session.js';
import type { Outgoing } from '../../telegram/outbox/outbox.js';
import { lines, pre } from '../../telegram/rich-text.js';
import { button, type Chat, type Feature, type Origin, type Tap, type Toast, unbound } from '../feature.js';
import { choices } from '../recovery/choices.js';
import { EndedSessions } from '../recovery/ended.js';
import { shortPath } from '../wording.js';
import { scriptCard } from './script-card.js';
import { consentButton, consentIn, inMidTurn, outcome, overview, removalCard, type Work } from './view.js';

type Action = (work: Work, tap: Tap) => Promise<Toast>;

/** `/finish`: merge, push, keep or discard a worktree's work, also after its window has closed. */
export function finish(chat: Chat): Feature {
  const { sessions, bindings, outbox, store, settings, starter, refs, log } = chat;
  const { worktrees, scripts } = starter;
  const ended = EndedSessions.of(chat);
  const queue = new MergeQueue(store, settings.directory, (topic, task, result) => {
    const message = outcome(task, result, (report) => refs.idOf(`failure in ${task.id}`, report));
    outbox.send({ topic, priority: 'answer' }, { ...message, ring: true });
  });

  /** The session that a topic has or had. */
  function subjectOf({ session, topic }: Origin): Session {
    const subject = session ?? ended.get(topic)?.session;
    if (!subject) throw new Refusal(unbound);
    return subject;
  }

  function taskOf(origin: Origin): Task {
    const subject = subjectOf(origin);
    const task = starter.taskOf(subject);
    if (task) return task;
    throw new Refusal(
      existsSync(subject.directory)
        ? 'This session does not work in a worktree, so there is nothing to merge. /diff shows its changes.'
        : `${shortPath(subject.directory)} no longer exists, so there is nothing to finish.`,
    );
  }

  function runningIn(task: Task): Session[] {
    return sessions.all().filter(({ runId, launch, directory }) => {
      return (runId || launch?.pending) && worktrees.taskIn(directory)?.id === task.id;
    });
  }

  async function workOf(origin: Origin): Promise<Work> {
    const task = await worktrees.aimed(taskOf(origin));
    const losses = await lossesOf(task);
    const busy = runningIn(task).find(
      (each) => each.launch?.pending || each.inTurn || /^(working|waiting)$/.test(sessions.stateOf(each)),
    );
    return { task, losses, busy };
  }

  /** The scripts, once all are allowed. Until then the user is shown the next one, with a button that carries on. */
  async function allowed(
    task: Task,
    names: Script['name'][],
    action: string,
    { args, respond }: Tap,
  ): Promise<Script[] | undefined> {
    const [, id] = args;
    const found = (await Promise.all(names.map((name) => scripts.read(task, name)))).flatMap((script) => script ?? []);
    if (id && found.some((script) => script.id === id)) scripts.allow(id);
    const unseen = found.find((script) => !scripts.isAllowed(script));
    if (!unseen) return found;
    const consent = consentIn(args);
    const other = action === 'discard' ? consentButton('Skip it', action, consent, 'skip') : button('Cancel', 'keep');
    const buttons = [[consentButton('Allow', action, consent, unseen.id), other]];
    return void respond({ ...scriptCard(unseen), buttons });
  }

  function commitAll({ task, losses }: Work, tap: Tap): Promise<string> {
    return commit(checkoutFor(task), losses.files, { ...consentIn(tap.args), message: subjectOf(tap).name });
  }

  /** A button acts only on the work that its message named, and on a turn under way only if it said so. */
  const onSameWork =
    (action: Action, askAgain: (work: Work, tap: Tap) => Outgoing | Promise<Outgoing> = (work) => overview(work)) =>
    async (tap: Tap): Promise<Toast> => {
      const work = await workOf(tap);
      const { token, whileBusy } = consentIn(tap.args);
      if (queue.has(work.task)) return 'It is being merged.';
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
    const { task, losses } = work;
    if (toCommit(losses.files, consentIn(tap.args).withSecrets).length + losses.commits.length === 0)
      return 'There is nothing to merge.';
    const checks = await allowed(task, (await scripts.read(task, 'verify')) ? ['setup', 'verify'] : [], 'merge', tap);
    if (!checks) return void tap.edit('The merge waits for your word below.');
    queue.add(task, await commitAll(work, tap), checks, tap.topic).catch((error) => log.error('A merge failed', error));
    return void tap.edit(`Merging into ${task.target}…`);
  }

  async function discard({ task, losses }: Work, tap: Tap): Promise<Toast> {
    const { session, topic } = tap;
    const other = runningIn(task).find(({ id }) => id !== session?.id);
    if (other) throw new Refusal(`${other.name} works in this worktree too. End it first.`);
    await worktrees.requireRemovable(task);
    const teardown = tap.args[1] === 'skip' ? [] : await allowed(task, ['teardown'], 'discard', tap);
    if (!teardown) return undefined;
    if (session) {
      // If the worktree has to stay after all, this topic is the way back to it.
      const launchFailed = session.launch?.pending || ended.get(topic)?.launchFailed;
      ended.note({ ...session, runId: undefined }, { launchFailed });
      bindings.unbind(topic);
      await sessions.kill(session);
    }
    const kept = `${shortPath(task.id)} is kept. Send /finish to try again.`;
    // The agent could write until it was ended.
    if ((await lossesOf(task)).token !== losses.token)
      throw new Refusal(`The agent did more work at the last moment, so ${kept}`);
    const failure = teardown[0] && (await runScript(teardown[0], task.id));
    if (failure)
      return void tap.edit({
        text: lines(`⚠️ The teardown script failed, so ${kept}`, pre(failure)),
        buttons: [[{ ...consentButton('Remove without it', 'discard', consentIn(tap.args), 'skip'), style: 'danger' }]],
      });
    await worktrees.remove(task);
    ended.delete(topic);
    return void tap.edit('The worktree is removed.');
  }

  function tellAgent(tap: Tap): Toast {
    const { session, topic, args, messageId, respond } = tap;
    const text = refs.textOf(`failure in ${taskOf(tap).id}`, args[0]);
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
    buttons: {
      finish: async (tap) => void tap.edit(await overview(await workOf(tap), consentIn(tap.args).withSecrets)),
      'finish-open': async (tap) => void tap.respond(await overview(await workOf(tap))),
      keep: ({ edit }) => void edit('Kept as it is.'),
      merge: onSameWork(merge),
      push: onSameWork(async (work, tap) => {
        // Before anything is committed for it.
        await remoteOf(work.task);
        await commitAll(work, tap);
        return void tap.edit(await publish(work.task));
      }),
      'merge-tell': tellAgent,
      'discard-ask': async (tap) => {
        const work = await workOf(tap);
        await worktrees.requireRemovable(work.task);
        return void tap.edit(askToRemove(work, tap));
      },
      discard: onSameWork(discard, askToRemove),
    },
    onStart: () => void queue.recover().catch((error) => log.error('Could not clear up after a merge', error)),
  };
}
