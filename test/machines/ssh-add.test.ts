import { expect, test } from 'vitest';
import { openMachine } from '../support/machine.ts';
import { scenario } from '../support/scenario.ts';
import { standIn } from '../support/stand-in/index.ts';

const setup = { agent: standIn, flood: false };

test('an added machine answers in its topic', async () => {
  const world = await scenario(setup);
  const far = await openMachine(world);
  await far.launch();
  expect((await far.add()).stdout).toBe('far is linked, with 1 session.');
  const topic = await world.topic();
  await topic.echo('hello');
});
