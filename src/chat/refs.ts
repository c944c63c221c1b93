import { Refusal } from '../hosts/session.js';
import { refKind } from '../store/kinds/cards.js';
import { idOf, Records } from '../store/records.js';
import type { Store } from '../store/store.js';

const maxRefs = 1000;

/** Short ids for text that a button stands for, since a button holds 64 bytes. The oldest are forgotten. */
export class Refs {
  readonly #records: Records<{ id: string; text: string }>;

  constructor(store: Store) {
    this.#records = new Records(store, refKind);
  }

  /** An id for one purpose is of no use for another. */
  idOf(purpose: string, text: string): string {
    const id = idOf(purpose, text);
    if (this.#records.get(id)) return id;
    for (const old of this.#records.all().slice(0, -maxRefs)) this.#records.delete(old.id);
    return this.#records.put({ id, text }).id;
  }

  textOf(purpose: string, id: string | undefined): string {
    const text = this.#records.get(id ?? '')?.text;
    if (text === undefined || idOf(purpose, text) !== id)
      throw new Refusal('That button is too old. Send the command again.');
    return text;
  }
}
