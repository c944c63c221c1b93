import { createHash, randomBytes } from 'node:crypto';
import { messageOf } from '../system/log.js';
import { type Kind, readJson, versionOf } from './kind.js';
import { type Bytes, bufferOf, bytesOf, type Store } from './store.js';

/** The length of every id that is made here. */
export const idLength = 12;

/** Called inside the transaction of the change. There is no item when it was deleted. */
export type Watcher<Item> = (id: string, item: Item | undefined) => void;

/** What all `Records` of one kind and scope share. */
interface Table<Item> {
  items: Map<string, Item>;
  /** The store's count when the items were read. */
  rollbacks: number;
  watchers: Set<Watcher<Item>>;
}

/** A small set of objects of one kind, in the order of their creation: read from memory, written through. */
export class Records<Item extends { id: string }> {
  readonly #store: Store;
  readonly #kind: Kind<Item>;
  readonly #name: string;
  readonly #table: Table<Item>;

  /** A scope keeps a set apart from others of its kind, such as those of another chat or machine. */
  constructor(store: Store, kind: Kind<Item>, scope?: string | number) {
    this.#store = store;
    this.#kind = kind;
    this.#name = scope === undefined ? kind.name : `${kind.name}:${scope}`;
    this.#table = store.shared(this.#name, () => ({ items: new Map(), rollbacks: -1, watchers: new Set() }));
  }

  get(id: string): Item | undefined {
    return this.#items().get(id);
  }

  all(): Item[] {
    return [...this.#items().values()];
  }

  get size(): number {
    return this.#items().size;
  }

  put(item: Item): Item {
    const sql = `INSERT INTO records (kind, id, value, version) VALUES (?, ?, ?, ?)
      ON CONFLICT (kind, id) DO UPDATE SET value = excluded.value, version = excluded.version`;
    this.#change(item.id, item, () =>
      this.#store.run(sql, this.#name, item.id, JSON.stringify(item), versionOf(this.#kind)),
    );
    return item;
  }

  /** Writes only when something differs. Returns nothing when the item is gone. */
  update(id: string, changes: Partial<Item>): Item | undefined {
    const item = this.get(id);
    if (!item) return undefined;
    const changed = { ...item, ...changes };
    return JSON.stringify(changed) === JSON.stringify(item) ? item : this.put(changed);
  }

  delete(id: string): void {
    if (this.get(id)) this.#change(id, undefined, () => this.#deleteRow(id));
  }

  /** Returns the way to stop watching. */
  watch(watcher: Watcher<Item>): () => void {
    this.#table.watchers.add(watcher);
    return () => void this.#table.watchers.delete(watcher);
  }

  #change(id: string, item: Item | undefined, write: () => void): void {
    const items = this.#items();
    this.#store.transaction(() => {
      write();
      if (item) items.set(id, item);
      else items.delete(id);
      for (const watcher of this.#table.watchers) watcher(id, item);
    });
  }

  #deleteRow(id: string): void {
    this.#store.run('DELETE FROM records WHERE kind = ? AND id = ?', this.#name, id);
  }

  #items(): Map<string, Item> {
    if (this.#table.rollbacks !== this.#store.rollbacks)
      Object.assign(this.#table, { items: this.#load(), rollbacks: this.#store.rollbacks });
    return this.#table.items;
  }

  #load(): Map<string, Item> {
    const sql = `SELECT id, ${bytesOf('value')}, version FROM records WHERE kind = ? ORDER BY rowid`;
    const items = new Map<string, Item>();
    for (const { id, value: bytes, version } of this.#store.all<Row>(sql, this.#name)) {
      const value = bufferOf(bytes);
      try {
        items.set(id, readJson(this.#kind, value, version));
      } catch (error) {
        this.#store.transaction(() => {
          this.#store.setAside({ kind: this.#name, id, value, version, problem: messageOf(error) });
          this.#deleteRow(id);
        });
      }
    }
    return items;
  }
}

interface Row {
  id: string;
  value: Bytes;
  version: number;
}

/** Random rather than counted: a button from before the state was reset must not find a new owner. */
export function newId(): string {
  return randomBytes(9).toString('base64url');
}

/** A short id that is the same whenever the parts are. */
export function idOf(...parts: (string | number)[]): string {
  return createHash('sha256').update(JSON.stringify(parts)).digest('base64url').slice(0, idLength);
}

/** The same for bytes. */
export function digestOf(content: Buffer): string {
  return createHash('sha256').update(content).digest('base64url').slice(0, idLength);
}
