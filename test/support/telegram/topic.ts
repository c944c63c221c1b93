import { MessageRecord } from './message-record.ts';
import { acceptTopicName, withDetectedEntities } from './text-rules.ts';

/** Telegram names this one user as the sender for every anonymous admin of every group. */
const ANONYMOUS_ADMIN = { id: 1087968824, is_bot: true, first_name: 'Group', username: 'GroupAnonymousBot' };

/** A topic, with what a user can do in it. General is one too; it has no `id`, as its messages have no thread id. */
export class Topic {
  #world;
  #chat;
  #records = [];
  closed = false;
  deleted = false;

  constructor(world, chat, { id, name, iconColor, createdByBot = false }) {
    this.#world = world;
    this.#chat = chat;
    Object.assign(this, { id, name, iconColor, createdByBot });
  }

  get chat() {
    return this.#chat;
  }

  get messages() {
    return this.#records.filter((record) => !record.service && !record.deleted);
  }

  get botMessages() {
    return this.messages.filter((record) => record.fromBot);
  }

  /** The text is passed on as it is, so that a test can send what only an unusual client would. */
  say(text, options = {}) {
    return this.#postAsUser({ text }, options);
  }

  /** A message of any other kind, by its fields in the Bot API, such as `rich_message` or `dice`. */
  send(fields, options = {}) {
    return this.#postAsUser({ text: '' }, { ...options, fields });
  }

  /** Telegram also reports an edit that changes nothing, as after a reaction. */
  edit(record, text = record.text) {
    this.#asUser(() => {
      record.applyEdit({ text, entities: withDetectedEntities(text), keyboard: [] });
      this.#chat.deliver(record, 'edited_message');
    });
  }

  sendFile({ caption = '', ...options }) {
    return this.#postAsUser({ text: caption, file: this.#world.files.add(options) }, options);
  }

  rename(name) {
    this.#asUser((owner) => this.applyEdit(owner, { name: acceptTopicName(name) }));
  }

  close() {
    this.#asUser((owner) => this.applyClosed(owner, true));
  }

  reopen() {
    this.#asUser((owner) => this.applyClosed(owner, false));
  }

  delete() {
    this.#asUser(() => this.applyDeletion());
  }

  // The rest serves the emulator's own methods.

  post(fields) {
    const record = this.#chat.addRecord((id) => new MessageRecord(this.#world, this, { id, ...fields }));
    this.#records.push(record);
    return record;
  }

  /** Unlike its ordinary messages, a bot gets its own service messages back. */
  postService(from, service) {
    this.#chat.deliver(this.post({ from, service }));
  }

  applyEdit(actor, changes) {
    this.name = changes.name ?? this.name;
    this.iconEmojiId = changes.icon_custom_emoji_id ?? this.iconEmojiId;
    this.postService(actor, { forum_topic_edited: changes });
  }

  applyClosed(actor, closed) {
    if (this.#chat.isPrivate) throw new Error('A topic in a private chat cannot be closed or reopened');
    if (this.closed === closed) return;
    this.closed = closed;
    this.postService(actor, { [closed ? 'forum_topic_closed' : 'forum_topic_reopened']: {} });
  }

  /** No update reports this. */
  applyDeletion() {
    if (this.id === undefined) throw new Error('General cannot be deleted');
    this.deleted = true;
    for (const record of this.#records) record.deleted = true;
  }

  #postAsUser(content, { from = this.#world.owner, entities = [], fields, ...options }) {
    const { replyTo, date, forwarded, anonymousAdmin, quote, mediaGroupId } = options;
    return this.#asUser(() => {
      const origin = { type: 'hidden_user', sender_user_name: 'Hidden', date: this.#world.unixTime() };
      const record = this.post({
        ...content,
        entities: withDetectedEntities(content.text, entities),
        from: anonymousAdmin ? ANONYMOUS_ADMIN : from,
        date: date instanceof Date ? Math.floor(date / 1000) : date,
        replyToId: replyTo?.id,
        extras: {
          ...fields,
          ...(anonymousAdmin && { sender_chat: this.#chat.info }),
          ...(forwarded && { forward_origin: origin }),
          ...(mediaGroupId && { media_group_id: String(mediaGroupId) }),
          ...(quote && { quote: { text: quote, position: replyTo?.text.indexOf(quote) ?? 0, is_manual: true } }),
        },
      });
      this.#chat.deliver(record);
      return record;
    });
  }

  #asUser(act) {
    if (this.deleted) throw new Error(`The topic "${this.name}" is deleted`);
    const result = act(this.#world.owner);
    this.#world.changed();
    return result;
  }
}
