import { expect, test } from 'vitest';
import { until } from '../support/until.ts';
import { tapIn, twoMachines } from './two-machines.ts';

test('a schedule waits for its machine, and ends with it', async () => {
  const { far, bridge, chat, watch, ledger } = await twoMachines();
  const { topic } = await far.begin();
  const general = watch(chat.general);
  expect((await far.run(['schedule', 'in 1h /new ~@hub hello'])).stderr).toContain('No directory or preset');
  topic.say('/schedule every day 09:00 /new ~/project@far hello');
  await tapIn(topic)('in ~/project on far', 'Standard');

  far.cut();
  await until(async () => (await bridge.run(['host', 'list'])).stdout.includes('unreachable'));
  await bridge.run(['schedule', 'in 1s', 'are you back', '--to', 'project'], { reject: true });
  // Due later, so once this has been done the other has been looked at.
  await bridge.run(['schedule', 'in 1s /new ~/project@hub shell'], { reject: true });
  await general.shows('Started.');
  expect(topic.all('Scheduled message')).toEqual([]);
  far.restore();
  await topic.shows('Echo: are you back');
  expect(ledger().prompts).toEqual(['are you back']);

  await bridge.run(['host', 'remove', 'far'], { reject: true });
  await general.shows('Cancelled, because the machine far was removed');
  expect((await bridge.run(['schedule'])).stdout).toBe('');
});
