import { expect, test } from 'vitest';
import { scenario } from '../support/scenario.ts';
import { ledgerOf, standIn } from '../support/stand-in/index.ts';
import { until } from '../support/until.ts';

test('/history pages back to before the bridge, /last repeats the reply, /recall resends a prompt', async () => {
  const world = await scenario({ agent: standIn });
  const pane = await world.launch();
  const prompts = ['one', 'two', 'three', '!four', 'five', 'one'];
  for (const [index, prompt] of prompts.entries()) {
    await pane.submit(prompt);
    await until(() => ledgerOf(world.desk.project).prompts.length > index);
  }
  await world.bridge.start();
  const topic = await world.topic();

  topic.say('/history');
  const history = await topic.card(/^You\nthree\n.*Claude Code\nEcho: one$/s);
  await history.tap('Older');
  await topic.shows(/^You\none\n\nClaude Code\nEcho: one\n\nYou\ntwo\n\nClaude Code\nEcho: two$/);
  expect(history.buttons.map(({ text }) => text)).toEqual(['Newer ›']);

  topic.say('/last');
  await topic.shows(/^Echo: one$/);
  topic.say('/recall');
  const recall = await topic.card('Send which prompt');
  expect(recall.buttons.map(({ text }) => text)).toEqual(['one', 'five', 'three', 'two']);
  await recall.tap('three');
  await topic.shows('Echo: three\n\nDone');
});
