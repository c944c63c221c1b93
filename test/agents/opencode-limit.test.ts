import { expect, test } from 'vitest';
import { opencode } from '../support/opencode.ts';
import { scenario } from '../support/scenario.ts';

test('OpenCode’s retries after a 429 are told once a turn, end in the reply, and can be stopped', async () => {
  const { begin, model } = await scenario({ agent: opencode, flood: false });
  const { topic } = await begin();
  let isLimited = true;
  model.on('limited', () => (isLimited ? { fail: 429 } : { say: 'Through.' }));
  topic.say('limited');
  await topic.shows(/trying again.*429/);
  isLimited = false;
  await topic.shows(/^Through\.\n\nDone/);

  isLimited = true;
  topic.say('limited');
  await topic.shows('trying again', 2);
  topic.say('/stop');
  await topic.shows('Stopped after');
  await topic.echo('afterwards');
  expect([topic.all('trying again').length, topic.all('⚠️')]).toEqual([2, []]);
});
