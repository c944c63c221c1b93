import { runInNewContext } from 'node:vm';
import fc from 'fast-check';

export const seeded = { seed: 20_260_101, numRuns: 300 };
const megabyte = 1 << 20;
/** vitest cannot enforce a timeout on synchronous code. */
const timeout = 60_000;

export function forAll(...parts) {
  fc.assert(fc.property(...parts), seeded);
}

/** Text made of the pieces that a parser looks for, with anything else in between. */
export function textOf(pieces) {
  const piece = fc.oneof(
    { arbitrary: fc.constantFrom(...pieces), weight: 6 },
    fc.string({ unit: 'binary', maxLength: 3 }),
  );
  return fc.array(piece, { maxLength: 40, size: 'max' }).map((parts) => parts.join(''));
}

/** About a million characters. A linear parser takes a moment over them, and a quadratic one minutes or hours. */
export function flood(piece, before = '', after = '\u00e9') {
  return before + piece.repeat(megabyte / piece.length) + after;
}

export function finishes(work) {
  return runInNewContext('work()', { work }, { timeout });
}
