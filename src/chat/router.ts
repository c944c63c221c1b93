import type { Api } from 'grammy';
import type { CallbackQuery, Message, Update } from 'grammy/types';
import { requireReachable } from '../hosts/host.js';
import { Refusal, TmuxError } from '../hosts/session.js';
import { messageOf } from '../system/log.js';
import { deadline, explain } from '../telegram/client.js';
import type { Receiver } from '../telegram/intake.js';
import { asPlainMessage } from '../telegram/rich-message.js';
import { clip } from '../telegram/rich-text.js';
import { general } from '../telegram/topics.js';
import { typedFrom, typedText, withoutCodeMarks } from '../telegram/typed-text.js';
import { isAllowed, threadOf } from './access.js';
import type { Chat, Feature, Incoming, Origin, Tap, Toast } from './feature.js';

const staleCommandSeconds = 600;
const rememberedTexts = 200;

interface Parts {
  chat: Chat;
  features: Feature[];
  /** A tap is answered at once, outside the outbox. */
  api: Pick<Api, 'answerCallbackQuery'>;
}

/** Lets in the allowed users in the bridge's chat, and hands what they send to the feature that it is for. */
export class Router implements Receiver {
  readonly #parts: Parts;
  /** A reaction or a link's preview comes as an edit too, with the same text. */
  readonly #texts = new Map<number, string>();

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  admit(update: Update): string | undefined {
    const { chat } = this.#parts;
    const { bot, chatId } = chat.telegram;
    const message = update.message ?? update.edited_message ?? update.callback_query?.message;
    if (message?.chat.id !== chatId) return undefined;
    const created = update.message?.from?.id === bot.id ? update.message.forum_topic_created : undefined;
    if (created) chat.outbox.topics.noteCreated(created.name, threadOf(message) ?? message.message_id);
    if (!isAllowed(update, chat.settings.allowedUsers)) return undefined;
    // Taps have lanes of their own: an answer or a Stop must not wait behind a slow message.
    return update.callback_query ? `buttons ${message.message_id}` : `topic ${threadOf(message)}`;
  }

  handle(update: Update): Promise<void> | undefined {
    const { callback_query, message = update.edited_message } = update;
    if (callback_query) return this.#tap(update, callback_query);
    if (!message) return undefined;
    const plain = asPlainMessage(message);
    const incoming = this.#incoming(update, plain.message, false);
    const before = this.#texts.get(message.message_id);
    this.#texts.set(message.message_id, incoming.text);
    for (const id of [...this.#texts.keys()].slice(0, -rememberedTexts)) this.#texts.delete(id);
    if (update.edited_message) return this.#politely(incoming, () => this.#dispatchEdit(incoming, before));
    if (plain.lacksMedia && plain.message.text)
      incoming.respond({
        text: 'Its pictures and files were left out. Send them on their own.',
        replyTo: message.message_id,
      });
    return this.#politely(incoming, () => this.#dispatch(incoming));
  }

  cutShort(update: Update): void {
    const { message = update.edited_message } = update;
    const text = 'Panegram restarted while it was handling this. If nothing came of it, send it again.';
    if (message) this.#origin(update, message).respond({ text, replyTo: message.message_id });
  }

  #politely({ respond, message }: Incoming, work: () => Promise<void> | undefined): Promise<void> | undefined {
    const apologise = (error: unknown): void => respond({ text: this.#explain(error), replyTo: message.message_id });
    try {
      return this.#parts.chat.transaction(work)?.catch(apologise);
    } catch (error) {
      return void apologise(error);
    }
  }

  #dispatchEdit(incoming: Incoming, before: string | undefined): Promise<void> | undefined {
    if (incoming.text === before || incoming.text === '' || !incoming.message.edit_date) return undefined;
    return this.#offer(({ onEdit }) => (onEdit ? onEdit(incoming, before) : false));
  }

  #offer(take: (feature: Feature) => false | Promise<void> | void): Promise<void> | undefined {
    for (const feature of this.#parts.features) {
      const result = take(feature);
      if (result !== false) return result ?? undefined;
    }
    return undefined;
  }

  #dispatch(incoming: Incoming): Promise<void> | undefined {
    const { features } = this.#parts;
    const { bot } = this.#parts.chat.telegram;
    const { message } = incoming;
    const typed = message.forward_origin || message.via_bot ? '' : (message.text ?? message.caption ?? '');
    const [head = '', name, addressee] = /^\/(\w+)(?:@(\w+))?(?:\s+|$)/.exec(typed) ?? [];
    if (message.text && addressee && addressee.toLowerCase() !== bot.username.toLowerCase()) return undefined;

    const command = features
      .flatMap(({ commands = [] }) => commands)
      .find((each) => each.name === name?.toLowerCase() && (message.text !== undefined || each.takesFile));
    if (command && Date.now() / 1000 - message.date > staleCommandSeconds) {
      throw new Refusal('This command is over ten minutes old, so it was not run. Send it again if you still want it.');
    }
    if (command)
      return (
        command.run(
          incoming,
          withoutCodeMarks(typedFrom(head.length, typed, message.entities ?? message.caption_entities)).trim(),
        ) ?? undefined
      );
    const unaddressed = addressee ? { ...incoming, text: incoming.text.replace(`@${addressee}`, '') } : incoming;
    return this.#offer(({ onMessage }) => (onMessage ? onMessage(unaddressed) : false));
  }

  async #tap(update: Update, { id, data = '', message }: CallbackQuery): Promise<void> {
    const { features, chat, api } = this.#parts;
    if (!message) return;
    const [action = '', ...args] = data.split(':');
    const feature = features.find(({ buttons = {} }) => Object.hasOwn(buttons, action));
    const handler = feature?.buttons?.[action];
    const origin = this.#origin(update, message);
    const edit: Tap['edit'] = (content) =>
      chat.outbox.amend(
        chat.outbox.adopt(message.message_id),
        { topic: origin.topic, priority: 'answer' },
        outgoing(content),
      );
    let toast: Toast;
    try {
      if (origin.session && !feature?.needNoMachine?.includes(action)) requireReachable(chat.hosts.of(origin.session));
      toast = handler
        ? await chat.transaction(() => handler({ ...origin, args, messageId: message.message_id, edit }))
        : 'This button no longer works.';
    } catch (error) {
      toast = this.#explain(error);
      // A toast is gone in seconds, and lost altogether when it comes late.
      origin.respond({ text: toast, replyTo: message.message_id });
    }
    api
      .answerCallbackQuery(id, { text: toast && clip(toast, 200) }, deadline(10_000))
      .catch((error) => chat.log.debug(explain(error)));
  }

  #incoming({ update_id }: Update, message: Message, isAsMeant: boolean): Incoming {
    const repliedId = message.reply_to_message?.message_id;
    return {
      ...this.#origin({ update_id, message } as Update, message),
      message,
      isAsMeant,
      text: typedText(message.text ?? message.caption ?? '', message.entities ?? message.caption_entities),
      repliesTo: repliedId === undefined ? undefined : this.#parts.chat.outbox.keyOf(repliedId),
    };
  }

  #origin(update: Update, message: NonNullable<CallbackQuery['message']>): Origin {
    const { outbox, bindings, sessions } = this.#parts.chat;
    const about = update.callback_query
      ? message
      : 'reply_to_message' in message
        ? message.reply_to_message
        : undefined;
    const topic = outbox.topics.ofThread(threadOf(message), about?.message_id);
    const handle: Origin['handle'] = (again, isAsMeant = false) => {
      const incoming = this.#incoming(update, again, isAsMeant);
      return this.#politely(incoming, () => this.#dispatch(incoming));
    };
    // A card that had to go to General is answered there.
    const here = threadOf(message) === undefined ? general : topic;
    const respond: Incoming['respond'] = (content) =>
      outbox.send({ topic: here, priority: 'answer' }, outgoing(content));
    const userId = (update.message ?? update.callback_query)?.from.id ?? 0;
    return { update, userId, topic, session: sessions.get(bindings.sessionIn(topic)), respond, handle };
  }

  #explain(error: unknown): string {
    if (error instanceof Refusal) return error.message;
    // tmux may end at any time, which is no fault of the bridge's.
    this.#parts.chat.log[error instanceof TmuxError ? 'warn' : 'error']('A request from the chat failed', error);
    return `That did not work: ${messageOf(error)}`;
  }
}

function outgoing<Content>(content: Content | string): Content | { text: string } {
  return typeof content === 'string' ? { text: content } : content;
}
