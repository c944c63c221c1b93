import type { Session } from '../hosts/session.js';
import { isAnyOf } from '../hosts/session.js';
import { bold, clip, code, concat, lines } from '../telegram/rich-text.js';
import { general } from '../telegram/topics.js';
import { button, type Chat, type Feature, type Incoming, inSession, type Tap, type Toast } from './feature.js';
import { Renames } from './renames.js';
import { count, onMachine, pathOn } from './wording.js';

const maxChoices = 40;
const probeMs = 60_000;

/** A topic's life: made for a new agent, renamed with its window, unbound when closed, attached by hand. */
export function topics(chat: Chat): Feature {
  const { hosts, sessions, bindings, outbox } = chat;
  const renames = new Renames();

  function offerWindows({ session, topic, respond }: Incoming, name: string): void {
    if (session) return respond(`This topic is bound to ${session.name}. Send /unbind first.`);
    const free = sessions
      .all()
      .filter(({ id }) => !bindings.topicOf(id))
      .sort((a, b) => Number(a.state === 'exited') - Number(b.state === 'exited'));
    const [named, ambiguous] = free.filter((each) => each.name === name || sessions.nameOf(each) === name);
    if (named && !ambiguous) return void attach(chat, named, topic);
    if (free.length === 0)
      return respond('There is no tmux window without a topic. Start an agent in tmux, and it gets one.');
    const label = (each: Session): string =>
      `${each.name} · ${each.state === 'exited' ? 'no agent' : each.agent} · ${each.tmuxSession}${onMachine(hosts, hosts.of(each))}`;
    const more =
      free.length > maxChoices && `These are the first ${maxChoices}. For another, send /attach and its name.`;
    respond({
      text: lines('Which window?', more),
      buttons: free.slice(0, maxChoices).map((each) => [button(label(each), 'attach', each.id)]),
    });
  }

  async function sync(incoming: Incoming): Promise<void> {
    if (outbox.topics.areOff) return incoming.respond('Topics are off, so none can be checked. Turn them on first.');
    await sessions.look();
    const bound = bindings.all().flatMap(({ id, topic }) => (topic ? [{ id, topic }] : []));
    for (const { id } of bound) mirrorName(id);
    const probes = bound.map(({ topic }) => outbox.probeTopic(topic));
    await outbox.untilSent(probes, probeMs);
    // A window that was unbound on purpose stays so.
    const orphans = sessions
      .all()
      .filter(({ id, runId, watched }) => runId && watched && (bindings.get(id)?.lost || !bindings.get(id)));
    for (const session of orphans) attach(chat, session, general);
    const unchecked = probes.filter((key) => outbox.isQueued(key)).length;
    incoming.respond({
      text: lines(
        `Checked ${count(probes.length - unchecked, 'topic')}.`,
        orphans.length > 0 && `Made a new one for ${clip(orphans.map(({ name }) => name).join(', '), 1000)}.`,
        unchecked > 0 && `${unchecked} more wait for Telegram. Send /sync again later.`,
      ),
    });
  }

  function mirrorName(sessionId: string): void {
    const [topic, session] = [bindings.topicOf(sessionId), sessions.get(sessionId)];
    if (topic && session) outbox.renameTopic(topic, sessions.nameOf(session));
  }

  function choose({ args: [id], topic, session: bound, edit }: Tap): Toast {
    const session = sessions.get(id);
    if (!session) return 'That window is gone.';
    if (bound || bindings.topicOf(session.id)) return 'Already bound. Send /unbind first.';
    edit(`Attached ${session.name}.`);
    return void attach(chat, session, topic);
  }

  return {
    commands: [
      { name: 'sync', description: 'Check and repair the bindings', run: sync },
      { name: 'attach', description: 'Bind a tmux window to this topic', run: offerWindows },
      {
        name: 'unbind',
        description: 'Disconnect this topic; the agent keeps running',
        run: inSession((session, { topic, respond }) => {
          bindings.unbind(topic);
          respond(`Unbound. ${session.name} keeps running in tmux. Send /attach to bind a window again.`);
        }),
      },
    ],
    buttons: { attach: choose },

    onStart() {
      // A name that had yet to settle when the bridge stopped is owed still.
      for (const { id } of bindings.all()) mirrorName(id);
      sessions.onSweep(() => renames.settled().forEach(mirrorName));
    },

    onMessage({ message, topic, session }) {
      const name = message.forum_topic_edited?.name;
      if (name) {
        outbox.topics.update(topic, { name });
        // The machine in a topic's name is no part of the window's.
        return (
          session &&
          sessions.call(session, 'rename', { name: name.replace(new RegExp(`(?<=.)@${hosts.of(session).name}$`), '') })
        );
      }
      if (message.forum_topic_closed) return bindings.unbind(topic, 'closed');
      if (!message.forum_topic_reopened) return false;
      const former = sessions.get(bindings.all().find(({ closedTopic }) => closedTopic === topic)?.id);
      if (former) attach(chat, former, topic);
    },

    onSession(session, event) {
      const topic = bindings.topicOf(session.id);
      if (event.type === 'closed') bindings.delete(session.id);
      if (event.type === 'closed') renames.forget(session.id);
      if (event.type === 'agent-started' && session.watched && !bindings.get(session.id))
        attach(chat, session, general);
      // Its namesakes on other machines gain or lose their machine's name.
      if (hosts.areSeveral && isAnyOf(event, 'agent-started', 'renamed', 'closed'))
        for (const { id, name } of sessions.all()) if (id !== session.id && name === session.name) renames.note(id);
      if (!topic) return;
      const tell = (text: string): void => outbox.send({ topic, priority: 'reply' }, { text });
      if (event.type === 'renamed') renames.note(session.id);
      if (event.type === 'agent-started' && session.shell !== 'on' && !session.launch)
        tell(`${session.agent} started.`);
      if (event.type === 'conversation-changed') tell('Switched to another conversation.');
    },
  };
}

/** Binds the session to this topic, or from outside any topic to a new one, and says so there. Returns the topic. */
export function attach({ hosts, sessions, bindings, outbox }: Chat, session: Session, here: string): string {
  const [host, name] = [hosts.of(session), sessions.nameOf(session)];
  const topic = here === general ? outbox.topics.plan(name) : here;
  const isEmpty = session.state === 'exited';
  const heading = concat(
    bold(isEmpty ? session.name : session.agent),
    ' in ',
    code(pathOn(host, session.directory)),
    onMachine(hosts, host),
  );
  const advice = isEmpty
    ? 'No agent is running there yet. Start one at the desk.'
    : session.shell === 'on'
      ? 'What you write here is run as a command.'
      : 'Write here to talk to it.';
  outbox.send(
    { topic, priority: 'answer' },
    { text: lines(heading, advice), buttons: isEmpty ? [[button('Use the shell', 'use-shell')]] : [] },
  );
  outbox.renameTopic(topic, name);
  bindings.bind(session.id, topic);
  return topic;
}
