import { Refusal, type Session } from '../../sessions/session.js';
import { Records } from '../../store/records.js';
import type { Binding } from '../bindings.js';
import type { Chat } from '../feature.js';
import type { Sender } from '../new-session/open.js';

/** What a topic remembers of the agent that it had. */
export interface Ended {
  /** The topic. */
  id: string;
  session: Session;
  binding: Binding;
  at: number;
  /** It went with its tmux server, as in a reboot, rather than by itself. */
  lost: boolean;
  told: boolean;
  /** Its launch failed or was cut short, so what was written for it has yet to be delivered. */
  launchFailed?: boolean | undefined;
  /** Written since, and for whichever agent comes next. */
  waiting?: Sender & { text: string };
}

export type Revival = 'fresh' | 'continue' | { id: string };

/** Brings agents back into the topics that they had. */
export class EndedSessions extends Records<Ended> {
  static readonly #byChat = new WeakMap<Chat, EndedSessions>();
  readonly #chat: Chat;
  readonly #reviving = new Set<string>();

  /** Records are read from memory, so all features of a chat must share one set. */
  static of(chat: Chat): EndedSessions {
    const ended = EndedSessions.#byChat.get(chat) ?? new EndedSessions(chat);
    EndedSessions.#byChat.set(chat, ended);
    return ended;
  }

  private constructor(chat: Chat) {
    super(chat.store, `ended:${chat.telegram.chatId}`);
    this.#chat = chat;
  }

  /** Nothing for a session without a topic. */
  note(session: Session, { lost = false, launchFailed = false } = {}): Ended | undefined {
    const binding = this.#chat.bindings.get(session.id);
    if (!binding?.topic) return undefined;
    const { topic: id } = binding;
    return this.put({ ...this.get(id), id, session, binding, at: Date.now(), lost, told: !lost, launchFailed });
  }

  /** Adds to the text that waits for the topic's next agent. */
  keep(topic: string, message: Sender & { text: string }): void {
    const text = [this.get(topic)?.waiting?.text, message.text].filter(Boolean).join('\n\n');
    this.update(topic, { waiting: { ...message, text } });
  }

  async revive(ended: Ended, how: Revival): Promise<void> {
    const { sessions, bindings, starter } = this.#chat;
    const { id: topic, session: former, binding } = ended;
    if (this.#reviving.has(topic) || !this.get(topic)) throw new Refusal('It has been started already.');
    this.#reviving.add(topic);
    try {
      const request = {
        ...former.launchedWith,
        agent: former.agentName ?? '',
        directory: former.directory,
        resume: await this.#target(former, how),
      };
      const setup = await starter.owedSetup(former.directory);
      if (setup && !starter.scripts.isAllowed(setup.script))
        throw new Refusal('Its setup script has changed. Write in its topic, and tap Fresh to see the script.');
      const placement = { name: former.name, reuse: sessions.get(former.id), setup };
      await sessions.launcher.launch(request, placement, (session) => {
        // In the same window, the topic stays bound and sees its notices go. A former window must tell it nothing.
        if (session.id !== former.id) bindings.unbind(topic);
        if (ended.launchFailed) this.#redeliver(ended, session);
        bindings.put({ ...binding, id: session.id, topic: undefined });
        bindings.bind(session.id, topic);
      });
    } finally {
      this.#reviving.delete(topic);
    }
  }

  #redeliver({ id: topic, session: former }: Ended, { id: sessionId }: Session): void {
    const { sessions, outbox } = this.#chat;
    for (const { id, text, messageId, typedByUser } of sessions.inbox.leftByLaunch(former)) {
      if (sessionId === former.id) sessions.inbox.resend(id);
      else if (sessions.inbox.cancel(id)) {
        outbox.remove(`inbox:${id}`, { topic, priority: 'answer' });
        sessions.inbox.submit({ sessionId, text, messageId, typedByUser, sentAt: Date.now() });
      }
    }
  }

  /** By id where that is possible, because the latest conversation in a directory may be a neighbour's. */
  async #target(
    { agentName = '', directory, conversation, launchedWith }: Session,
    how: Revival,
  ): Promise<'latest' | { id: string } | undefined> {
    const { launcher } = this.#chat.sessions;
    const launches = launcher.kind(agentName)?.launches ?? [];
    if (how === 'fresh') return undefined;
    // A launch that failed in a new window knows its conversation only from what it was asked to resume.
    const asked = typeof launchedWith?.resume === 'object' ? launchedWith.resume.id : undefined;
    const id = how === 'continue' ? (conversation ?? asked) : how.id;
    if (!launches.includes('resume') || !id) return launches.includes('continue') ? 'latest' : undefined;
    if ((await launcher.resumable(agentName, directory)).some((each) => each.id === id)) return { id };
    // A conversation that never had a prompt was never stored.
    if (how === 'continue') return undefined;
    throw new Refusal('That conversation is open elsewhere, or gone.');
  }
}
