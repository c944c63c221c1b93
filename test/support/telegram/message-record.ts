const LEADING_EMOJI = /^[\p{Extended_Pictographic}\p{So}\p{Mn}\p{Cf}\s]+/u;

/** A message as it looks now. Edits change the record in place. */
export class MessageRecord {
  #world;
  #topic;
  #from;
  #extras;
  reaction = undefined;
  edits = 0;
  pinned = false;
  deleted = false;

  constructor(world, topic, { id, from, date, service, extras, replyToId, silent = false, ...content }) {
    this.#world = world;
    this.#topic = topic;
    this.#from = from;
    this.#extras = extras;
    Object.assign(this, { id, fromBot: from.id === world.bot.id, date: date ?? world.unixTime(), service });
    Object.assign(this, { text: '', entities: [], keyboard: [], file: undefined, replyToId, silent }, content);
    this.buttons = this.keyboard.flat();
  }

  get topic() {
    return this.#topic;
  }

  /** A button object need not be on the message any more: a client that lags behind can still send its data. */
  async tap(target, { from = this.#world.owner } = {}) {
    const button = typeof target === 'string' || target instanceof RegExp ? this.#findButton(target) : target;
    if (!button?.callback_data) throw new Error(`Expected a button with callback data; got ${JSON.stringify(button)}`);
    const chat = this.#topic.chat.info;
    const answer = this.#world.updates.pushCallback({
      from,
      message: this.deleted ? { chat, message_id: this.id, date: 0 } : this.toApi(),
      chat_instance: String(chat.id),
      data: button.callback_data,
    });
    this.#world.changed();
    return { answer };
  }

  // The rest serves the emulator's own methods.

  applyEdit(content) {
    Object.assign(this, content, { buttons: content.keyboard.flat(), edits: this.edits + 1 });
    this.#extras = { ...this.#extras, edit_date: this.#world.unixTime() };
  }

  /** A Bot API `Message`. A message inside another one does not say what it replies to. */
  toApi({ nested = false } = {}) {
    const { id: threadId, chat } = this.#topic;
    const repliedTo = nested ? undefined : this.#repliedTo();
    const [textField, entitiesField] = this.file ? ['caption', 'caption_entities'] : ['text', 'entities'];
    return {
      message_id: this.id,
      from: this.#from,
      chat: chat.info,
      date: this.date,
      ...(threadId && { message_thread_id: threadId, is_topic_message: true }),
      // Without topics a chain of replies is still a thread, though not a topic.
      ...(!chat.hasTopics && this.replyToId && { message_thread_id: this.#firstOfReplyChain() }),
      ...(repliedTo && { reply_to_message: repliedTo.toApi({ nested: true }) }),
      ...(this.file && this.#world.files.toApi(this.file)),
      ...(this.text && { [textField]: this.text }),
      ...(this.entities.length > 0 && { [entitiesField]: this.entities }),
      ...(this.keyboard.length > 0 && { reply_markup: { inline_keyboard: this.keyboard } }),
      ...this.service,
      ...this.#extras,
    };
  }

  /** In a supergroup, a topic message that answers nothing answers the topic's creation message. */
  #repliedTo() {
    const { id: threadId, chat } = this.#topic;
    const implicitId = chat.isPrivate || threadId === this.id ? undefined : threadId;
    return chat.recordById(this.replyToId ?? implicitId);
  }

  #firstOfReplyChain() {
    const parent = this.#topic.chat.recordById(this.replyToId);
    return parent?.replyToId ? parent.#firstOfReplyChain() : this.replyToId;
  }

  #findButton(label) {
    const isExact = ({ text }) => text === label || text.replace(LEADING_EMOJI, '') === label;
    const isPartial = ({ text }) => (label instanceof RegExp ? text.search(label) !== -1 : text.includes(label));
    const button = this.buttons.find(isExact) ?? this.buttons.find(isPartial);
    if (button) return button;
    const present = this.buttons.map(({ text }) => `[${text}]`).join(' ') || 'no buttons';
    throw new Error(`Expected a button ${label} under ${JSON.stringify(this.text)}; it has ${present}`);
  }
}
