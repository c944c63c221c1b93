import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { gitAt } from '../fleet/repositories.ts';
import { until } from '../support/until.ts';
import { tapIn, twoMachines } from './two-machines.ts';

test('a run on another machine is stopped after a cut and a kill, and ends when the machine is removed', async () => {
  const { far, bridge, logged } = await twoMachines();
  const yaml = 'steps:\r\n  - id: wait\r\n    run: echo $$ > ~/pid; sleep 600\r\n';
  gitAt(bridge.directory, far.desk.env).write('.', { 'workflows/far.yaml': Buffer.from(`\ufeff${yaml}`, 'utf16le') });
  const { topic } = await far.begin({ name: 'api' });
  const tap = tapIn(topic);
  const read = (path) => (existsSync(path) ? readFileSync(path, 'utf8').trim() : '');
  topic.say('/workflow far first');
  await tap('first', 'Start');
  const pid = await until(() => read(join(far.desk.home, 'pid')));
  const card = await topic.card('⚙️ far: first');

  far.cut();
  await logged('The link to far ended');
  await card.tap('Cancel');
  await topic.shows('Cancelled.');
  await bridge.stop('SIGKILL');
  expect(read(`/proc/${pid}/stat`)).not.toBe('');
  far.restore();
  await bridge.start();
  await until(() => !/\) [^Z]/.test(read(`/proc/${pid}/stat`)));

  topic.say('/workflow far second');
  await topic.card('second');
  await bridge.run(['host', 'remove', 'far']);
  expect((await bridge.run(['workflow', 'status', '--json'])).stdout).toContain('The machine far was removed.');
});
