import type { Outgoing } from '../../telegram/outbox/outbox.js';
import type { Chat } from '../feature.js';
import { listCard, type View } from './view.js';

const freshMs = 30_000;
const gatherMs = 300;

/** The dashboard that the user has just asked for. It waits for no network, and takes in what arrives soon after. */
export class LatestList {
  readonly #chat: Chat;
  #list: { key: string; topic: string; view: View; shown: string; at: number } | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(chat: Chat) {
    this.#chat = chat;
  }

  note(key: string, topic: string, view: View, card: Outgoing): void {
    this.#list = { key, topic, view, shown: JSON.stringify(card), at: Date.now() };
  }

  /** Its message is about to show something else. */
  forget(): void {
    this.#list = undefined;
  }

  refreshSoon(): void {
    if (this.#timer || !this.#list || Date.now() - this.#list.at > freshMs) return;
    this.#timer = setTimeout(() => {
      this.#timer = undefined;
      this.#refresh().catch((error) => this.#chat.log.warn('Could not refresh the dashboard', error));
    }, gatherMs).unref();
  }

  async #refresh(): Promise<void> {
    const { outbox } = this.#chat;
    const list = this.#list;
    if (!list) return;
    const card = await listCard(this.#chat, list.view, false);
    if (this.#list !== list || JSON.stringify(card) === list.shown) return;
    list.shown = JSON.stringify(card);
    const address = { topic: list.topic, priority: 'answer' } as const;
    if (outbox.isShown(list.key)) outbox.amend(list.key, address, card);
    else if (outbox.isQueued(list.key)) outbox.show(list.key, address, card);
  }
}
