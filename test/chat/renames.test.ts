import { expect, test } from 'vitest';
import { Renames } from '../../src/chat/renames.ts';

/** How many edits a plugin causes that renames a window this often, this many times. */
function editsFor(everyMs, times) {
  const renames = new Renames();
  let edits = 0;
  for (let now = 0; now < everyMs * times + 600_000; now += 100) {
    if (now % everyMs === 0 && now < everyMs * times) renames.note('window', now);
    edits += renames.settled(now).length;
  }
  return edits;
}

test('ten renames in seven seconds cost one edit', () => expect(editsFor(700, 10)).toBe(1));
test('an hour of renames every ten seconds costs a few', () => expect(editsFor(10_000, 360)).toBe(3));
test('renames that are minutes apart are each mirrored', () => expect(editsFor(120_000, 5)).toBe(5));
