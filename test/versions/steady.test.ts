import { expect, test } from 'vitest';
import { withoutMotion } from '../../src/terminal/steady.ts';

test.each([
  ['• Running touch a', '◦ Running touch a'],
  ['● Bash(touch a)', '  Bash(touch a)'],
  ['◦ Working (59s • esc to interrupt)', '• Working (1m 00s • esc to interrupt)'],
  [' ⠋ Thinking (esc to cancel, 9s)', ' ⠙ Thinking (esc to cancel, 10s)'],
])('%j is the same as %j', (one, other) => {
  expect(withoutMotion(one)).toBe(withoutMotion(other));
});

test.each([
  ['$ sleep 5s', '$ sleep 6s'],
  ['$ echo • (5s)', '$ echo • (6s)'],
  ['$ rm •', '$ rm ◦'],
])('%j differs from %j', (one, other) => {
  expect(withoutMotion(one)).not.toBe(withoutMotion(other));
});
