import * as v from 'valibot';
import { expect, test } from 'vitest';
import { channels } from '../../src/agents/agent.ts';
import { followerOf } from '../../src/sessions/by-screen/follower.ts';
import { kind } from '../../src/store/kind.ts';

const position = kind('it-position', v.object({ offset: v.number() }), [({ bytes }) => ({ offset: bytes })]);
const follower = (more) => followerOf({ label: 'It', channels: channels(position, async () => () => {}), ...more });

test('a position with no version is upgraded once, inside the fallback’s', async () => {
  const { read, write } = await follower();
  const upgraded = read({ byScreen: false, prompts: [], inner: { bytes: 7 } }, 1);
  const { saved, savedVersion } = write(upgraded);
  expect(saved).toEqual({ byScreen: false, prompts: [], inner: { offset: 7 }, innerVersion: 2 });
  expect(read(saved, savedVersion).inner).toEqual({ offset: 7 });
});

test('while the screen is followed, the position is the screen’s', async () => {
  const { read, write } = await follower();
  const saved = { byScreen: true, prompts: [], inner: { baseline: ['$'], inTurn: false } };
  expect(write(read(saved, 1)).saved).toEqual({ ...saved, innerVersion: 1 });
  expect(() => read({ ...saved, inner: { offset: 7 } }, 1)).toThrow('baseline is missing');
});

test('a shell’s stands alone, with its version beside it', async () => {
  const { read, write } = await follower({ isShell: true });
  expect(write(read({ bytes: 7 }, 1))).toEqual({ saved: { offset: 7 }, savedVersion: 2 });
  expect(() => read({ offset: 7 }, 3)).toThrow('2 is the newest known');
});
