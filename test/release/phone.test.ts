import { expect, test } from 'vitest';
import { thaw } from './thaw.ts';

test('a question that 0.1.0 left open takes typed text by a tap, a request never does, and its dialog goes back', async () => {
  const { bridge, topics, inputs, tapOld } = await thaw('0.1.0');
  const { General: general, opencode, claude } = topics;
  await bridge.start();

  claude.say('yes');
  opencode.say('BSD');
  const offer = await opencode.card('a question is open: Which licence');
  await claude.shows('Held, because', 2);
  expect([inputs('opencode'), claude.all('a question is open')]).toEqual([[], []]);
  await offer.tap('Use as the answer');
  await expect.poll(() => inputs('opencode')).toMatchObject([{ body: { answers: [['SQLite'], ['BSD']] } }]);

  await tapOld('General', 'Claude Code');
  await (await general.card('In Standard mode')).tap('Back');
  await (await general.card('Which agent?')).tap('Back');
  await general.card('Where should');
});
