import { badRequest, conflict } from './api-error.ts';

const MESSAGE_LIFETIME_MS = 24 * 3600_000;
const CALLBACK_LIFETIME_MS = 150_000;
const ANSWER_DEADLINE_MS = 15_000;
const MAX_POLL_SECONDS = 50;
const BRAKE_MS = 3000;

/** The queue behind `getUpdates`, and the button presses that wait for an answer. */
export class Updates {
  #now;
  #queue = [];
  #nextId = 500_000_001;
  #allowed = [];
  #webhook = '';
  #waitingPoll;
  #previousPoll = {};
  #lastConflictAt = -Infinity;
  #unanswered = new Map();

  constructor(now) {
    this.#now = now;
  }

  /** The filter applies when an update is made, so a later change of `allowed_updates` brings nothing back. */
  push(type, payload) {
    if (this.#allowed.length > 0 && !this.#allowed.includes(type)) return;
    const lifetime = type === 'callback_query' ? CALLBACK_LIFETIME_MS : MESSAGE_LIFETIME_MS;
    this.#queue.push({ update: { update_id: this.#nextId++, [type]: payload }, expiresAt: this.#now() + lifetime });
    this.#takeWaitingPoll()?.wake();
  }

  /** Resolves with the parameters of the bot's answer, and stays pending if it gives none. */
  pushCallback(query) {
    const id = `4300000000${this.#nextId}`;
    this.push('callback_query', { id, ...query });
    return new Promise((resolve) => this.#unanswered.set(id, { resolve, deadline: this.#now() + ANSWER_DEADLINE_MS }));
  }

  answerCallback(params) {
    const query = this.#unanswered.get(params.callback_query_id);
    if (!query || query.deadline < this.#now()) {
      throw badRequest('query is too old and response timeout expired or query ID is invalid');
    }
    if ([...(params.text ?? '')].length > 200) throw badRequest('MESSAGE_TOO_LONG');
    this.#unanswered.delete(params.callback_query_id);
    query.resolve(params);
  }

  /** As if all before this id had been confirmed. */
  continueAt(id) {
    this.#queue = [];
    this.#nextId = id;
  }

  get webhookInfo() {
    return { url: this.#webhook, has_custom_certificate: false, pending_update_count: this.#pending().length };
  }

  setWebhook({ url = '', drop_pending_updates }) {
    this.#webhook = url;
    if (drop_pending_updates) this.#queue = [];
    if (url) this.#takeWaitingPoll()?.fail(conflict('terminated by setWebhook request'));
  }

  async poll(params, { gone, onWait }) {
    if (this.#webhook) {
      throw conflict(
        "can't use getUpdates method while webhook is active; use deleteWebhook to delete the webhook first",
      );
    }
    this.#allowed = params.allowed_updates ?? this.#allowed;
    const { offset, limit, timeout } = this.#brakeBusyLoop(params);
    this.#confirm(offset);
    if (this.#pending().length === 0 && timeout > 0) await this.#wait(timeout, gone, onWait);
    return this.#pending().slice(0, limit);
  }

  #brakeBusyLoop({ offset = 0, limit = 100, timeout = 0 }) {
    const repeatedAfter = offset === this.#previousPoll.offset ? this.#now() - this.#previousPoll.at : Infinity;
    this.#previousPoll = { offset, at: this.#now() };
    return {
      offset,
      limit: repeatedAfter < 500 ? 1 : clamp(limit, 1, 100),
      timeout: clamp(timeout, repeatedAfter < BRAKE_MS ? BRAKE_MS / 1000 : 0, MAX_POLL_SECONDS),
    };
  }

  /** An offset beyond the end of the queue confirms nothing. */
  #confirm(offset) {
    if (offset < 0) this.#queue = this.#queue.slice(offset);
    else if (offset <= this.#nextId) this.#queue = this.#queue.filter(({ update }) => update.update_id >= offset);
  }

  #pending() {
    return this.#queue.filter(({ expiresAt }) => expiresAt > this.#now()).map(({ update }) => update);
  }

  async #wait(seconds, gone, onWait) {
    this.#displaceWaitingPoll();
    const poll = {};
    const woken = new Promise((wake, fail) => Object.assign(poll, { wake, fail }));
    poll.timer = setTimeout(poll.wake, seconds * 1000);
    this.#waitingPoll = poll;
    try {
      onWait();
      await Promise.race([woken, gone]);
    } finally {
      clearTimeout(poll.timer);
      if (this.#waitingPoll === poll) this.#waitingPoll = undefined;
    }
  }

  /** Telegram slows down two instances that keep displacing each other. */
  #displaceWaitingPoll() {
    const older = this.#takeWaitingPoll();
    if (!older) return;
    clearTimeout(older.timer);
    const error = conflict('terminated by other getUpdates request; make sure that only one bot instance is running');
    if (this.#now() - this.#lastConflictAt < BRAKE_MS) {
      setTimeout(older.fail, BRAKE_MS, error).unref();
    } else {
      this.#lastConflictAt = this.#now();
      older.fail(error);
    }
  }

  #takeWaitingPoll() {
    const poll = this.#waitingPoll;
    this.#waitingPoll = undefined;
    return poll;
  }
}

function clamp(value, min, max) {
  return Math.min(Math.max(value, min), max);
}
