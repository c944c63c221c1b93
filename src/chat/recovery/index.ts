import * as v from 'valibot';
import { type Host, requireReachable } from '../../hosts/host.js';
import { mayTouch, operation } from '../../hosts/operation.js';
import { Refusal, type Session } from '../../hosts/session.js';
import { messageOf } from '../../system/log.js';
import type { Outgoing } from '../../telegram/outbox/outbox.js';
import { clip, lines, type Piece, pre } from '../../telegram/rich-text.js';
import { general } from '../../telegram/topics.js';
import { button, type Chat, type Feature, type Origin, pageNumber, pager, type Tap, type Toast } from '../feature.js';
import { age, count, oneLine, onMachine, pathOn } from '../wording.js';
import { autoClose } from './auto-close.js';
import { choices } from './choices.js';
import type { Ended } from './ended.js';
import { launchFailure, settleSetup } from './failed-launch.js';
import { type Revival, reviver } from './revival.js';

const pageSize = 8;
/** Sessions that are lost together are found in one look, and told of together. */
const gatherMs = 300;

/** When an agent ends, its topic offers to bring it back. After a reboot, one card brings back all. */
export function recovery(chat: Chat): Feature {
  const { hosts, sessions, bindings, ended, outbox, refs, log } = chat;
  const bringBack = reviver(chat);
  const closer = autoClose(chat);
  const lost = (): Ended[] => ended.all().filter((each) => each.lost);

  function tell({ id: topic, session }: Ended, text: Piece, isFailure: boolean): void {
    const key = `ended:${topic}:${session.since}`;
    const show = (screen = ''): void =>
      outbox.show(
        key,
        { topic, priority: 'reply' },
        {
          text: lines(text, pre(screen)),
          buttons: choices(chat, session),
          ring: isFailure,
        },
      );
    show();
    if (!isFailure) return;
    sessions.call(session, 'paneText', { paneId: session.paneId, scrollback: 0 }).then(
      (screen) => show(screen.split('\n').filter(Boolean).slice(-15).join('\n').slice(-2500)),
      (error) => log.debug('The last screen is gone', error),
    );
  }

  function tellOfLost(): void {
    for (const host of hosts.all()) tellOfLostOn(host);
  }

  function tellOfLostOn(host: Host): void {
    const all = lost().filter(({ session }) => hosts.find(session.host) === host);
    const untold = all.filter(({ told }) => !told);
    for (const { id } of untold) ended.update(id, { told: true });
    const [only, another] = untold;
    if (only && !another) tell(only, `${only.session.agent} ended with its window.`, false);
    if (!another) return;
    const names = clip(all.map(({ session }) => session.name).join(', '), 1500);
    outbox.send(
      { topic: general, priority: 'reply' },
      {
        text: `tmux has ended${onMachine(hosts, host)}, and with it ${count(all.length, 'session')}: ${names}.`,
        buttons: [[host.isLocal ? button('Restore all', 'restore') : button('Restore all', 'restore', host.name)]],
        ring: true,
      },
    );
  }

  async function restore(
    check: boolean,
    isWanted: (session: Session) => boolean,
  ): Promise<{ name: string; agent?: string | undefined; directory: string; problem?: string }[]> {
    const results = [];
    for (const each of lost().filter(({ session }) => isWanted(session))) {
      const { name, agentName: agent, directory } = each.session;
      const attempt = check
        ? hosts.of(each.session).call('checkLaunch', { agent: agent ?? '', directory })
        : bringBack(each, 'continue');
      results.push({
        name,
        agent,
        directory,
        ...(await attempt.then(
          () => ({}),
          (error) => ({ problem: messageOf(error) }),
        )),
      });
    }
    return results;
  }

  /** The session that a topic has or had. */
  function subjectOf({ topic, session }: Origin): Session {
    const subject = session?.runId ? session : ended.get(topic)?.session;
    if (!subject?.agentName) throw new Refusal('There is no agent here to bring back. Send /new to start one.');
    return subject;
  }

  async function conversations(origin: Origin, page: number): Promise<Outgoing> {
    const subject = subjectOf(origin);
    const [host, { agentName = '', agent, directory }] = [hosts.of(subject), subject];
    const past = await host.call('conversations', { agent: agentName, directory });
    const rows = past
      .slice(page * pageSize, (page + 1) * pageSize)
      .map(({ id, title, updatedAt }) => [
        button(`${clip(oneLine(title), 40)} · ${age(updatedAt)}`, 'revive', 'resume', refs.idOf('conversation', id)),
      ]);
    const text =
      past.length > 0
        ? `Resume which conversation in ${pathOn(host, directory)}?`
        : `No other conversation of ${agent} is known in ${pathOn(host, directory)}.`;
    return { text, buttons: [...rows, pager(page, past.length > (page + 1) * pageSize, 'resume')] };
  }

  async function revive(tap: Tap): Promise<Toast> {
    const [kind, ref] = tap.args;
    const how: Revival =
      kind === 'resume' ? { id: refs.textOf('conversation', ref) } : kind === 'continue' ? kind : 'fresh';
    if (tap.session?.launch?.pending) return 'It is being started.';
    const subject = subjectOf(tap);
    if (subject.runId && kind !== 'resume') return 'An agent is running here already.';
    if (!(await settleSetup(chat, subject, tap))) return undefined;
    // The running agent keeps its topic, and the resumed conversation gets another.
    const topic = subject.runId ? outbox.topics.plan(`${subject.name} (resumed)`) : tap.topic;
    const session = { ...subject, id: '', name: `${subject.name} (resumed)` };
    const target = subject.runId
      ? ended.put({
          id: topic,
          session,
          binding: { id: '', verbosity: 'normal' },
          at: Date.now(),
          lost: false,
          told: true,
        })
      : ended.get(topic);
    if (target) await bringBack(target, how);
    if (subject.runId)
      outbox.send(
        { topic, priority: 'answer' },
        { text: `Resuming in ${pathOn(hosts.of(subject), subject.directory)}.` },
      );
    return void tap.edit(subject.runId ? 'Resumed in a topic of its own.' : `Starting ${subject.agent} again.`);
  }

  function passOnWaiting(sessionId: string): void {
    const topic = bindings.topicOf(sessionId) ?? '';
    const { waiting } = ended.get(topic) ?? {};
    ended.delete(topic);
    if (waiting) sessions.inbox.submit({ ...waiting, sessionId, sentAt: Date.now() });
  }

  bindings.onBind(passOnWaiting);

  return {
    commands: [
      {
        name: 'resume',
        description: 'Return to a past conversation',
        run: async (incoming) => incoming.respond(await conversations(incoming, 0)),
      },
    ],
    buttons: {
      revive,
      resume: async (tap) => void tap.edit(await conversations(tap, pageNumber(tap.args[0]))),
      async restore({ edit, args: [host] }) {
        requireReachable(hosts.of({ host }));
        const results = await restore(false, (session) => session.host === host);
        const failed = results.filter(({ problem }) => problem);
        const problems = failed
          .slice(0, 15)
          .map(({ name, problem = '' }) => `⚠️ ${clip(name, 40)}: ${clip(problem, 150)}`);
        return void edit({ text: lines(`Restored ${count(results.length - failed.length, 'session')}.`, ...problems) });
      },
    },
    operations: {
      restore: operation({ check: v.optional(v.boolean(), false) }, ({ check }, call) =>
        restore(check, (session) => mayTouch(call, session)),
      ),
    },

    onMessage({ topic, session, message, text, respond }) {
      const former = session ? undefined : ended.get(topic);
      if (!former || message.text === undefined) return false;
      ended.keep(topic, { text, messageId: message.message_id, typedByUser: false });
      respond({
        text: 'This topic has no session now. Your message is kept for the one that you start.',
        buttons: choices(chat, former.session),
      });
    },

    onSession(session, event) {
      closer.onSession(session, event);
      if (event.type === 'agent-started') passOnWaiting(session.id);
      // A window can close while its setup runs, before any agent could end.
      const wasCutShort = event.type === 'closed' && session.launch?.pending;
      const failed = (wasCutShort || event.type === 'launch-failed') && ended.note(session, { launchFailed: true });
      if (failed && event.type === 'launch-failed') return tell(failed, launchFailure(chat, session, event), true);
      if (failed) return tell(failed, `The window closed before ${session.agent} started.`, false);
      const entry = event.type === 'agent-exited' && ended.note(session, { lost: event.serverGone });
      if (!entry) return;
      if (entry.lost) return void setTimeout(tellOfLost, gatherMs).unref();
      const how = event.windowClosed
        ? 'ended with its window'
        : event.whileBusy
          ? 'exited in the middle of a turn'
          : 'exited';
      tell(entry, `${session.agent} ${how}.`, event.whileBusy);
    },

    onHost(host, { type }) {
      if (type !== 'removed') return;
      for (const { id, session } of ended.all()) if (session.host === host.name) ended.delete(id);
    },

    onStart() {
      setTimeout(tellOfLost, gatherMs).unref();
      closer.start();
    },
  };
}
