import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { signal } from '../support/desk.ts';
import { browsersOf, labels, leftovers, looksOf, open, page } from '../support/preview.ts';
import { until } from '../support/until.ts';

test('a page that hangs gets its cause, one without end is shown so far, and neither holds up the topic', async () => {
  const { desk, topic, bridge, preview, serve } = await open({ PANEGRAM_PREVIEW_TIMEOUT: '10' });
  await serve();
  topic.say('/preview /silent');
  const silent = await topic.shows('Opening');
  await topic.echo('meanwhile');
  expect(silent.text).toContain('Opening');
  const busy = await preview(page('<script>for (;;);</script>'));
  expect([busy.text, labels(busy)]).toEqual([expect.stringContaining('not drawn within 5 s'), ['Try again']]);
  await topic.shows('did not answer within 10 s');
  const endless = await preview('/endless');
  expect([endless.text, await looksOf(endless.file.data)]).toEqual([
    expect.stringContaining('still loading'),
    '780×1688 #00ff00',
  ]);
  expect(leftovers(desk)).toEqual([]);
  expect(bridge.log).not.toContain('preview failed');
});

test('the browser gets no secret, and ends when the bridge is killed, or its own parent', async () => {
  const { desk, topic, bridge, telegram, serve } = await open({ ANTHROPIC_API_KEY: 'made-up-key' });
  await serve();
  const requests = join(desk.home, 'requests');
  const hang = async (nth) => {
    topic.say('/preview /silent');
    await until(() => existsSync(requests) && readFileSync(requests, 'utf8').split('/silent').length > nth);
    return browsersOf(desk);
  };
  const rows = await hang(1);
  const pids = rows.map((row) => Number.parseInt(row, 10));
  const flag = process.platform === 'darwin' ? '-E' : 'e';
  const environments = spawnSync('ps', [flag, '-ww', '-o', 'args=', '-p', pids.join()], { encoding: 'utf8' }).stdout;
  expect(environments).toContain(`HOME=${desk.root}/panegram-page-`);
  for (const secret of ['made-up-key', telegram.token]) expect(environments).not.toContain(secret);
  signal(pids[rows.findIndex((row) => row.includes('visit-process'))], 'SIGKILL');
  await topic.shows('ended before it had a picture');
  await expect.poll(() => leftovers(desk)).toEqual([]);

  await hang(2);
  await bridge.stop('SIGKILL');
  await expect.poll(() => leftovers(desk)).toEqual([]);
});
