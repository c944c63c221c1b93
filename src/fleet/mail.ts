import { randomBytes } from 'node:crypto';
import { type InboxItem, Refusal, type Session, type SessionListener } from '../sessions/session.js';
import type { ItemOf } from '../store/kind.js';
import { letterKind, mailboxKind } from '../store/kinds/fleet.js';
import type { Records } from '../store/records.js';
import type { State } from '../store/state.js';

const maxLength = 16_000;
const maxPerMinute = 10;
const maxDepth = 8;
const maxWaiting = 50;

export type Letter = ItemOf<typeof letterKind>;

type Mailbox = ItemOf<typeof mailboxKind>;

/** The sessions of every machine, as far as mail needs them. */
export interface Addressees {
  get(id: string | undefined): Session | undefined;
  nameOf(session: Session): string;
  isAtRest(session: Session): boolean;
  listen(listener: SessionListener): void;
  inbox: {
    submit(submission: Pick<InboxItem, 'sessionId' | 'text' | 'messageId' | 'sentAt' | 'typedByUser'>): unknown;
  };
}

/** Mail between sessions. It waits until its receiver is idle, and then goes through the inbox like any text. */
export class Mail {
  readonly #letters: Records<Letter>;
  readonly #boxes: Records<Mailbox>;
  readonly #sessions: Addressees;
  readonly #state: State;
  readonly #tell: (letter: Letter, what: 'sent' | 'expired') => void;

  constructor(state: State, sessions: Addressees, tell: (letter: Letter, what: 'sent' | 'expired') => void) {
    this.#letters = state.records(letterKind);
    this.#boxes = state.records(mailboxKind);
    this.#sessions = sessions;
    this.#state = state;
    this.#tell = tell;
    sessions.listen(({ id }, event) => {
      const personSpoke = event.type === 'user-text' || (event.type === 'inbox' && event.item.messageId > 0);
      if (personSpoke) this.#boxes.update(id, { depth: 0 });
      if (event.type === 'closed') this.#boxes.delete(id);
      if (event.type === 'state' || event.type === 'turn-ended') this.#deliver(id);
    });
  }

  setParent(child: Session, parent: Session): void {
    this.#boxes.put({ id: child.id, parent: parent.id, depth: this.#boxes.get(parent.id)?.depth ?? 0 });
  }

  parentOf(session: Session | undefined): Session | undefined {
    return this.#sessions.get(this.#boxes.get(session?.id ?? '')?.parent);
  }

  /** All of it goes, or none. A broadcast counts once against the rate. */
  send(from: Session | undefined, receivers: Session[], text: string, lifetimeMs: number): Letter[] {
    const sender = { fromId: from?.id, from: from ? this.#sessions.nameOf(from) : 'the command line' };
    const recent = new Set(
      this.#letters
        .all()
        .filter((letter) => letter.fromId === from?.id && (from || letter.from === sender.from))
        .filter(({ sentAt }) => Date.now() - sentAt < 60_000)
        .map(({ id }) => id.slice(0, 6)),
    );
    if (recent.size >= maxPerMinute)
      throw new Refusal(`A session may send ${maxPerMinute} letters a minute. Wait before you send more.`);
    return this.#post(sender, from, receivers, text, lifetimeMs);
  }

  /** Panegram's own word of what `about` has done. It carries on that session's chain, so it cannot loop either. */
  report(about: Session | undefined, to: Session, text: string, lifetimeMs: number): void {
    this.#post({ fromId: undefined, from: 'Panegram' }, about, [to], text, lifetimeMs);
  }

  #post(
    sender: Pick<Letter, 'fromId' | 'from'>,
    cause: Session | undefined,
    receivers: Session[],
    text: string,
    lifetimeMs: number,
  ): Letter[] {
    const letters = this.#letters.all();
    const depth = (this.#boxes.get(cause?.id ?? '')?.depth ?? 0) + 1;
    if (text.length > maxLength) throw new Refusal(`A letter may have ${maxLength} characters.`);
    if (depth > maxDepth)
      throw new Refusal(
        `${maxDepth} letters have followed each other with no word from a person, which is the limit. Ask the user how to go on.`,
      );
    for (const to of receivers) {
      if (to.id === cause?.id || to.shell === 'on')
        throw new Refusal(`${to.name} is ${to.id === cause?.id ? 'the sender' : 'a shell'}, and takes no mail.`);
      if (letters.filter(({ toId, taken }) => toId === to.id && !taken).length >= maxWaiting)
        throw new Refusal(`${maxWaiting} letters are already waiting for ${to.name}.`);
    }
    const batch = randomBytes(3).toString('hex');
    const common = {
      ...sender,
      text,
      depth,
      sentAt: Date.now(),
      expiresAt: Date.now() + lifetimeMs,
      taken: false,
    };
    return this.#state.transaction(() =>
      receivers.map((to, index) => {
        const letter = this.#letters.put({ ...common, id: `${batch}${index}`, toId: to.id });
        this.#tell(letter, 'sent');
        this.#deliver(to.id);
        return letter;
      }),
    );
  }

  senderOf(letterId: string, reader: Session | undefined): Session {
    const letter = this.#letters.get(letterId);
    const sender = letter?.toId === reader?.id ? this.#sessions.get(letter?.fromId) : undefined;
    if (!sender) throw new Refusal(`No letter ${letterId} came here from a session that still exists.`);
    return sender;
  }

  /** The waiting letters, which are then not typed in as well. */
  take(sessionId: string): Letter[] {
    const waiting = this.#letters
      .all()
      .filter(({ toId, taken, expiresAt }) => toId === sessionId && !taken && expiresAt > Date.now());
    for (const { id } of waiting) this.#letters.update(id, { taken: true });
    const box = this.#boxes.get(sessionId);
    if (waiting.length > 0)
      this.#boxes.put({
        ...box,
        id: sessionId,
        depth: Math.max(box?.depth ?? 0, ...waiting.map(({ depth }) => depth)),
      });
    return waiting;
  }

  sweep(): void {
    for (const letter of this.#letters.all()) {
      if (letter.expiresAt > Date.now()) this.#deliver(letter.toId);
      else if (!letter.taken)
        this.#state.transaction(
          () => this.#letters.update(letter.id, { taken: true }) && this.#tell(letter, 'expired'),
        );
      else if (Date.now() - letter.sentAt > 24 * 3_600_000) this.#letters.delete(letter.id);
    }
  }

  #deliver(sessionId: string): void {
    const session = this.#sessions.get(sessionId);
    if (!session || !this.#sessions.isAtRest(session) || session.shell === 'on') return;
    this.#state.transaction(() => {
      const text = this.take(sessionId).map(envelope).join('\n\n');
      if (text) this.#sessions.inbox.submit({ sessionId, text, messageId: 0, sentAt: Date.now(), typedByUser: false });
    });
  }
}

/** Quoted, so that a letter cannot pass off a part of itself as another's, or as the user's. */
function envelope({ id, from, fromId, text }: Letter): string {
  const howToReply = fromId ? ` To answer: panegram msg reply ${id} TEXT` : '';
  return `[Mail from ${from}, not from the user.${howToReply}]\n${text.replace(/^/gm, '> ')}`;
}
