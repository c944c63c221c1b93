import type { Api } from 'grammy';
import { newId } from '../../store/records.js';
import type { Store } from '../../store/store.js';
import type { Log } from '../../system/log.js';
import { concat, type Piece, type RichText } from '../rich-text.js';
import { captionOf, splitMessage } from '../split.js';
import { Topics, type Trouble } from '../topics.js';
import { Budget } from './budget.js';
import type { Remedy } from './detours.js';
import type { Keyboard, MessageOptions, Priority, Reaction, Sketch } from './job.js';
import type { RingRequest } from './job-runner.js';
import { type NewJob, Queue } from './queue.js';
import { Scheduler } from './scheduler.js';
import { keepUnsent } from './unsent.js';

export type { Keyboard, Priority, Sketch } from './job.js';

export interface Outgoing extends MessageOptions {
  /** A list stands for consecutive messages. */
  text: Piece | RichText[];
  /** Sent after the text, as a document. Text is masked like a message; bytes are sent as they are. */
  file?: { name: string; content: string | Buffer } | undefined;
}

export interface Shown extends Omit<Outgoing, 'file'> {
  /** Makes the text a caption. `unchanged` is for a message that has its picture: it can never become text again. */
  picture?: Sketch | 'unchanged' | undefined;
  asDocument?: boolean | undefined;
}

export interface Address {
  topic: string;
  priority: Priority;
}

interface Parts {
  api: Api;
  chatId: number;
  store: Store;
  /** Panegram's own. */
  directory: string;
  /** Hides secrets, and keeps the length. */
  mask(text: string): string;
  draw(sketch: Sketch): Promise<Buffer>;
  fit(image: Buffer): Promise<Buffer | undefined>;
  log: Log;
}

/** The only way to write to the chat. Its methods store their work and return at once, so they join a transaction. */
export class Outbox {
  readonly topics: Topics;
  readonly #queue: Queue;
  readonly #scheduler: Scheduler;
  readonly #store: Store;
  /** What is done to all text. */
  readonly mask: (text: string) => string;
  /** Says what is to become of a topic that takes no messages. */
  onTopicTrouble: (topic: string, cause: Trouble | 'gone') => Remedy = (_, cause) =>
    cause === 'gone' ? 'abandon' : 'wait';
  onTopicMended: (topic: string, cause: Trouble) => void = () => {};

  /** Asked as a message leaves, which can be long after it was queued. */
  mayRing: (request: RingRequest) => Promise<boolean> = async () => true;

  constructor(parts: Parts) {
    const { store, chatId } = parts;
    this.topics = new Topics(store, chatId);
    this.#queue = new Queue(store, chatId);
    this.#store = store;
    this.mask = parts.mask;
    this.#scheduler = new Scheduler({
      ...parts,
      queue: this.#queue,
      topics: this.topics,
      budget: new Budget(store, chatId),
      mayRing: (request) => this.mayRing(request),
      keepUnsent: (name, content) => keepUnsent(parts.directory, name, content),
      onTrouble: (topic, cause) => this.onTopicTrouble(topic, cause),
      onMended: (topic, cause) => this.onTopicMended(topic, cause),
    });
    this.#scheduler.wake();
  }

  /** Text of any length. Only its first message rings or replies, and only its last has the buttons and the key. */
  send(address: Address, { text, file, ring, replyTo, buttons }: Outgoing, key?: string): void {
    const batch = newId();
    const parts = this.#split(text);
    this.#store.transaction(() => {
      for (const [index, part] of parts.entries()) {
        const options = { ...(index === 0 && { ring, replyTo }), ...(index === parts.length - 1 && { buttons }) };
        this.#add({
          ...address,
          batch,
          key: index === parts.length - 1 ? key : undefined,
          call: { kind: 'text', text: part, ...options },
        });
      }
      if (!file) return;
      const content = typeof file.content === 'string' ? Buffer.from(this.mask(file.content)) : file.content;
      this.#add({ ...address, batch, file: content, call: { kind: 'document', name: file.name, text: concat() } });
    });
  }

  /** For what `send` was given with this key. It costs a call only if that has gone out already. */
  addButtons(key: string, address: Address, { text, ring, replyTo }: Outgoing, buttons: Keyboard): void {
    const parts = this.#split(text);
    if (this.#queue.has(key))
      this.show(key, address, { text: parts.at(-1), buttons, ...(parts.length === 1 && { ring, replyTo }) });
  }

  /** Makes the message called `key` read like this, by sending or by editing. The text must fit in one message. */
  show(key: string, address: Address, { picture, ...message }: Shown, amendOnly = false): void {
    const [text = concat()] = this.#split(message.text);
    const rows = typeof picture === 'object' && this.mask(picture.rows.join('\n')).split('\n');
    const file = rows ? Buffer.from(JSON.stringify({ ...picture, rows })) : undefined;
    this.#add({ ...address, key, file, call: { ...message, kind: picture ? 'picture' : 'text', text, amendOnly } });
  }

  /** Like `show`, with an image of any size that the text is the caption of. What cannot be a photo goes as a file. */
  showImage(
    key: string,
    address: Address,
    image: { name: string; content: Buffer },
    message: Omit<Shown, 'picture'>,
  ): void {
    const whole = concat(...[message.text].flat());
    const text = captionOf({ ...whole, text: this.mask(whole.text) });
    this.#add({ ...address, key, file: image.content, call: { ...message, kind: 'picture', name: image.name, text } });
  }

  /** Like `show`, but a message that has not gone out yet never does. */
  amend(key: string, address: Address, message: Shown): void {
    if (this.#queue.has(key)) this.show(key, address, message, true);
  }

  remove(key: string, address: Address): void {
    if (this.#queue.has(key)) this.#add({ ...address, key, call: { kind: 'delete' } });
  }

  react(topic: string, messageId: number, emoji: Reaction): void {
    this.#add({ topic, priority: 'answer', key: `reaction:${messageId}`, call: { kind: 'react', messageId, emoji } });
  }

  pin(topic: string, messageId: number, pinned: boolean): void {
    this.#add({ topic, priority: 'answer', call: { kind: 'pin', messageId, pinned } });
  }

  /** Only a group's topics can be closed. */
  setTopicClosed(topic: string, closed: boolean): void {
    this.#add({
      topic,
      priority: closed ? 'reply' : 'prompt',
      key: `close:${topic}`,
      call: { kind: 'close-topic', closed },
    });
  }

  /** Telegram tells of a deleted topic only by refusing a call. Returns the key to wait for. */
  probeTopic(topic: string): string {
    const name = this.topics.get(topic)?.name ?? '';
    this.#add({ topic, priority: 'reply', key: `rename:${topic}`, call: { kind: 'rename-topic', name } });
    return `rename:${topic}`;
  }

  renameTopic(topic: string, name: string): void {
    if (this.topics.get(topic)?.name === name || !this.topics.update(topic, { name })) return;
    this.#add({ topic, priority: 'reply', key: `rename:${topic}`, call: { kind: 'rename-topic', name } });
  }

  /** How many calls are queued. */
  get length(): number {
    return this.#queue.count();
  }

  isQueued(key: string): boolean {
    return this.#queue.isQueued(key);
  }

  /** It has gone out, or is on its way. */
  has(key: string): boolean {
    return this.isShown(key) || this.isQueued(key);
  }

  /** Resolves when none of these is queued any more, or when the time is up. */
  untilSent(keys: string[], timeoutMs: number): Promise<void> {
    return new Promise((resolve) => {
      const end = (): void => {
        clearTimeout(timer);
        this.#queue.onFinished.delete(check);
        resolve();
      };
      const check = (): void => void (keys.some((key) => this.isQueued(key)) || end());
      const timer = setTimeout(end, timeoutMs).unref();
      this.#queue.onFinished.add(check);
      check();
    });
  }

  isShown(key: string): boolean {
    return this.#queue.messageId(key) !== undefined;
  }

  messageIdOf(key: string): number | undefined {
    return this.#queue.messageId(key);
  }

  keyOf(messageId: number): string | undefined {
    return this.#queue.keyOf(messageId);
  }

  /** For a message that is known to be gone, so that it is shown as a new one. */
  forget(key: string): void {
    this.#queue.forget(key);
  }

  /** Gives a key to a message that has none, or whose id never came back, so that it can be changed. */
  adopt(messageId: number): string {
    const key = this.keyOf(messageId) ?? `message:${messageId}`;
    this.#queue.remember(key, messageId);
    return key;
  }

  /** Forgets the ids of messages that have not changed for a month. */
  prune(): void {
    this.#queue.prune();
  }

  stop(): Promise<void> {
    return this.#scheduler.stop();
  }

  #split(text: Outgoing['text']): RichText[] {
    const pieces = [text].flat().map((piece) => concat(piece));
    return pieces.flatMap((piece) => splitMessage({ ...piece, text: this.mask(piece.text) }));
  }

  #add(job: NewJob): void {
    // Once more over all of it, for the links, buttons and names.
    const call = JSON.parse(JSON.stringify(job.call), (_, value) =>
      typeof value === 'string' ? this.mask(value) : value,
    );
    this.#queue.add({ ...job, call });
    this.#scheduler.wake();
  }
}
