import * as v from 'valibot';
import { idLength } from '../../store/records.js';

/** How one end reads the values that differ between two machines. */
export interface Dialect {
  /** Of a session, a prompt or a text. */
  id: v.GenericSchema<string>;
  time: v.GenericSchema<number>;
}

const ownId = v.pipe(v.string(), v.regex(new RegExp(`^[\\w-]{${idLength}}$`)));
const finite = v.pipe(v.number(), v.finite());

/** Whatever id a node names becomes one of its own, so it cannot speak of another machine's. */
export function hubDialect(key: string, skewMs: () => number): Dialect {
  return {
    id: v.pipe(
      ownId,
      v.transform((id) => key + id),
    ),
    time: v.pipe(
      finite,
      v.transform((time) => time + skewMs()),
    ),
  };
}

export function nodeDialect(skewMs: () => number): Dialect {
  return {
    id: v.pipe(
      v.string(),
      v.transform((id) => id.slice(-idLength)),
    ),
    time: hubDialect('', skewMs).time,
  };
}
