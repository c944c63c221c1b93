import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  truncateSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import Database from 'libsql';
import { expect, test } from 'vitest';
import { scenario } from '../support/scenario.ts';
import { standIn } from '../support/stand-in/index.ts';
import { until } from '../support/until.ts';

const setup = { agent: standIn };

test('a state file that was cut in half is set aside whole, with a message', async () => {
  const { begin, bridge, chat, telegram } = await scenario(setup);
  await begin();
  await bridge.stop();
  const path = join(bridge.directory, 'state.db');
  truncateSync(path, statSync(path).size / 2);
  const damaged = readFileSync(path);
  await bridge.start();
  const aside = readdirSync(bridge.directory).find((name) => /^state\.db\.damaged-.*Z$/.test(name));
  expect(bridge.log).toContain(`It is kept as ${join(bridge.directory, aside)}`);
  expect(readFileSync(join(bridge.directory, aside)).equals(damaged)).toBe(true);
  await telegram.until(() => chat.topics.length === 2);
});

test('state from a newer Panegram is refused', async () => {
  const { bridge } = await scenario(setup);
  await bridge.start();
  await bridge.stop();
  new Database(join(bridge.directory, 'state.db')).exec('PRAGMA user_version = 999');
  expect(await bridge.run([])).toMatchObject({
    exitCode: 1,
    stderr: expect.stringMatching(/format 999.*Upgrade Panegram/),
  });
});

test('a second copy on the same directory stops, and the first goes on', async () => {
  const { begin, bridge } = await scenario(setup);
  const { topic } = await begin();
  expect(await bridge.run([])).toMatchObject({ exitCode: 1, stderr: expect.stringContaining('already running') });
  await topic.echo('still here');
});

test('a second copy on the same token stops, and the first goes on', async () => {
  const { begin, bridge, desk } = await scenario(setup);
  const { topic } = await begin();
  await topic.echo('first');
  const env = { PANEGRAM_DIR: join(desk.root, 'second'), PANEGRAM_TMUX_SOCKET: join(desk.root, 'none') };
  expect(await bridge.run([], { env })).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining('Another program'),
  });
  await topic.echo('still here');
});

test('a long poll that is never answered is given up', async () => {
  const { begin, telegram } = await scenario(setup);
  const fault = telegram.fault({ method: 'getUpdates', hang: true });
  const { topic } = await begin();
  topic.say('anyone?');
  await telegram.until(() => topic.all('Echo: anyone?')[0], { timeout: 70_000 });
  expect(fault.hits).toBe(1);
});

test('the database gives back the room of a file that was sent, and old scratch files go', async () => {
  const { begin, bridge, desk, telegram } = await scenario(setup);
  const { topic } = await begin();
  writeFileSync(join(desk.project, 'big.bin'), Buffer.alloc(8_000_000));
  topic.say('/file big.bin');
  await telegram.until(() => topic.botMessages.some(({ file }) => file));
  mkdirSync(join(bridge.directory, 'launches'));
  const [old, recent] = ['old', 'recent'].map((name) => join(bridge.directory, 'launches', name));
  for (const path of [old, recent]) writeFileSync(path, '');
  utimesSync(old, 0, 0);
  await bridge.restart();
  await until(() => !existsSync(old));
  await bridge.stop();
  expect([existsSync(recent), statSync(join(bridge.directory, 'state.db')).size < 500_000]).toEqual([true, true]);
});

test('a leftover webhook is removed', async () => {
  const { begin, telegram } = await scenario(setup);
  const body = new URLSearchParams({ url: 'https://example.com/hook' });
  expect((await fetch(`${telegram.apiRoot}/bot${telegram.token}/setWebhook`, { method: 'POST', body })).ok).toBe(true);
  await (await begin()).topic.echo('hello');
});

test('a token that Telegram refuses is named, but not shown', async () => {
  const { bridge } = await scenario(setup);
  const token = `123456789:${'x'.repeat(35)}`;
  const { exitCode, stderr } = await bridge.run([], { env: { TELEGRAM_BOT_TOKEN: token } });
  expect([exitCode, stderr.includes(token)]).toEqual([1, false]);
  expect(stderr).toContain('Telegram does not accept TELEGRAM_BOT_TOKEN');
});

test('stopping the bridge leaves an open dialog to the desk', async () => {
  const { begin, bridge, exists } = await scenario(setup);
  const { topic, pane } = await begin();
  topic.say('run desk');
  await topic.card('touch desk');
  await bridge.stop();
  expect(exists('desk')).toBe(false);
  await pane.press('1');
  await until(() => exists('desk'));
  await bridge.start();
  await topic.shows('Allowed at the desk');
});
