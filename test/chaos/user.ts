const retapMs = 2500;

/** The person with the phone, and the record of all that they did and that Telegram showed them. */
export class User {
  /** What the user wrote. */
  sent = [];
  /** Each message that Telegram made for the bot, as it first read. */
  posts = [];
  taps = [];
  #world;
  #cards = [];
  #unfinished = [];
  #callsSeen = 0;

  constructor(world) {
    this.#world = world;
    world.telegram.onChange(() => this.#watch());
  }

  write(agent, { opening, verdict }) {
    const number = `n${this.sent.length + 1}`;
    const text = `${verdict ? 'run' : opening} ${number}`;
    this.sent.push({ number, text, verdict, agent: agent.name, messageId: agent.topic.say(text).id });
    return number;
  }

  /** Taps again while the agent still waits, because a kill can swallow a tap. */
  answerCards(agents) {
    for (const agent of agents) {
      const { asked, approved, denied } = agent.record();
      const open = asked.at(-1);
      agent.isWaiting = open !== undefined && ![...approved, ...denied, ...(agent.cutOff ?? [])].includes(open);
      const cards = this.#cards.filter(({ record }) => record.topic === agent.topic && !record.deleted);
      const card = cards.findLast(({ number, record }) => number === open && record.buttons.length > 0);
      if (!agent.isWaiting || open === agent.leftAlone || !card || performance.now() < card.tappedAt + retapMs)
        continue;
      card.tappedAt = performance.now();
      // First, Allow on the card before this one, as from a phone that has not caught up.
      const old = cards.findLast(({ number }) => number !== open);
      if (old) this.#tap(old, 'Allow', { isStale: true });
      this.#tap(card, this.sent.find(({ number }) => number === open).verdict);
    }
  }

  cardFor(number) {
    return this.#cards.findLast((card) => card.number === number);
  }

  /** Taps Allow while the machine cannot hear it. It must never count. */
  tapInVain(card) {
    this.#tap(card, 'Allow', { isLate: true });
  }

  #tap({ number, record, buttons }, label, marks) {
    this.taps.push({ number, label, ...marks });
    record.tap(buttons.find(({ text }) => text.endsWith(label)));
  }

  #watch() {
    const { telegram, chat } = this.#world;
    const calls = [...this.#unfinished, ...telegram.calls.slice(this.#callsSeen)];
    this.#callsSeen = telegram.calls.length;
    this.#unfinished = calls.filter(({ status }) => status === undefined);
    for (const { method, messageId, status, at } of calls) {
      const record = status !== undefined && method.startsWith('send') && chat.recordById(messageId);
      if (!record) continue;
      const { text, file, buttons, topic } = record;
      const card = buttons.some((button) => button.text.endsWith('Allow')) ? /touch (n\d+)/.exec(text)?.[1] : undefined;
      if (card) this.#cards.push({ number: card, record, buttons, tappedAt: Number.NEGATIVE_INFINITY });
      const content = file ? file.data.toString() : text;
      this.posts.push({ messageId, topic: topic.id, content, isFile: !!file, card, at, responseLost: status !== 200 });
    }
  }
}
