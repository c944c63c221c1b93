import type { ItemOf } from '../store/kind.js';
import { labelsKind } from '../store/kinds/topics.js';
import { Records } from '../store/records.js';
import type { Store } from '../store/store.js';
import { type Label, merged } from './label.js';

/** Each session's labels. The hub keeps them, so they need no machine. */
export class Labels {
  readonly #records: Records<ItemOf<typeof labelsKind>>;

  constructor(store: Store) {
    this.#records = new Records(store, labelsKind);
  }

  of(sessionId: string): Label[] {
    return this.#records.get(sessionId)?.labels ?? [];
  }

  /** Does all of it or, over the limit, nothing. */
  change(sessionId: string, { set = [], remove = [] }: { set?: Label[] | undefined; remove?: string[] }): void {
    const labels = merged([...this.of(sessionId).filter(({ key }) => !remove.includes(key)), ...set]);
    if (labels.length > 0) this.#records.put({ id: sessionId, labels });
    else this.#records.delete(sessionId);
  }

  /** For a session that goes on in another window. */
  move(fromId: string, toId: string): void {
    const set = this.of(fromId);
    this.#records.delete(fromId);
    this.change(toId, { set });
  }

  keepOnly(isKept: (sessionId: string) => boolean): void {
    for (const { id } of this.#records.all()) if (!isKept(id)) this.#records.delete(id);
  }

  onChange(listener: () => void): void {
    this.#records.watch(listener);
  }
}
