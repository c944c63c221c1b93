import type { Kind } from './kind.js';
import { Records } from './records.js';
import type { Store } from './store.js';

/** The store without its SQL, for parts that keep only records. */
export interface State {
  records<Item extends { id: string }>(kind: Kind<Item>, scope?: string | number): Records<Item>;
  transaction<Result>(work: () => Result): Result;
}

export function stateOf(store: Store): State {
  return {
    records: (kind, scope) => new Records(store, kind, scope),
    transaction: (work) => store.transaction(work),
  };
}
