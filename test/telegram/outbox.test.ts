import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { openStore } from '../../src/store/open.ts';
import { createApi } from '../../src/telegram/client.ts';
import { download } from '../../src/telegram/download.ts';
import { Budget } from '../../src/telegram/outbox/budget.ts';
import { Outbox } from '../../src/telegram/outbox/outbox.ts';
import { upload } from '../../src/telegram/outbox/upload.ts';
import { startTelegram } from '../support/telegram/emulator.ts';

const log = { debug() {}, info() {}, warn() {}, error: (_, error) => expect.unreachable(String(error)) };
afterEach(() => void vi.useRealTimers());

async function open() {
  const telegram = await startTelegram({ flood: false });
  const directory = mkdtempSync(join(tmpdir(), 'panegram-outbox-'));
  const store = openStore(directory, log);
  const server = { botToken: telegram.token, apiRoot: telegram.apiRoot };
  const [api, chat] = [createApi(server), telegram.privateChat];
  const start = () => new Outbox({ api, chatId: chat.id, store, directory, log, mask: (text) => text });
  const world = { telegram, chat, store, api, server, directory, outbox: start(), start };
  onTestFinished(async () => {
    await Promise.all([world.outbox.stop(), telegram.close()]);
    rmSync(directory, { recursive: true });
  });
  const shows = (text) => telegram.until(() => chat.general.botMessages.find((each) => each.text.includes(text)));
  return Object.assign(world, { shows });
}
const at = (priority, topic = 'general') => ({ topic, priority });
const large = Buffer.alloc(2 ** 21, 'x');
const file = { name: 'big.bin', content: Buffer.from('precious') };

test('text passes an upload that hangs, but not one that is quick', async () => {
  const { telegram, outbox, chat, shows } = await open();
  outbox.send(at('reply'), { text: '', file });
  outbox.send(at('reply'), { text: 'second' });
  await shows('second');
  expect(chat.general.botMessages.map((each) => each.file?.name ?? each.text)).toEqual(['big.bin', 'second']);
  telegram.fault({ method: 'sendDocument', hang: true });
  outbox.send(at('reply'), { text: '', file: { ...file, content: large } });
  outbox.send(at('reply'), { text: 'passes' });
  await shows('passes');
  expect(chat.general.botMessages).toHaveLength(3);
});

test('a backlog is not folded into a file that is on its way', async () => {
  const { telegram, outbox, chat, shows } = await open();
  const hanging = telegram.fault({ method: 'sendDocument', hang: true });
  outbox.send(at('reply'), { text: '', file: { name: 'reply.md', content: large } });
  await telegram.until(() => hanging.hits === 1);
  for (let count = 0; count < 25; count++) outbox.send(at('reply'), { text: `reply ${count}` });
  await telegram.until(() => chat.general.botMessages.length > 0);
  expect(await shows('reply')).toMatchObject({ text: 'reply 0' });
});

test('a topic’s error on a change is tried again only after a pause, and on a reaction not at all', async () => {
  const { telegram, outbox } = await open();
  const topic = outbox.topics.plan('closed');
  outbox.show('card', at('answer', topic), { text: 'card' });
  await expect.poll(() => outbox.isShown('card')).toBe(true);
  const closed = telegram.fault({ error: { code: 400, description: 'Bad Request: TOPIC_CLOSED' }, times: Infinity });
  outbox.react(topic, outbox.messageIdOf('card'), '👀');
  outbox.remove('card', at('answer', topic));
  await telegram.until(() => closed.hits >= 3);
  const [reaction, first, second] = telegram.calls.slice(2);
  expect([reaction, first, second].map(({ method }) => method)).toEqual([
    'setMessageReaction',
    'deleteMessage',
    'deleteMessage',
  ]);
  expect(second.at - first.at).toBeGreaterThan(900);
});

test('an upload that keeps breaking is given up, also across a restart, and its file is kept', async () => {
  const world = await open();
  const broken = world.telegram.fault({ method: 'sendDocument', reset: true, times: Infinity });
  world.outbox.send(at('reply'), { text: '', file });
  await world.telegram.until(() => broken.hits === 2);
  await world.outbox.stop();
  world.outbox = world.start();
  const { text, silent } = await world.shows('The file could not be sent: it broke off 4 times');
  expect([broken.hits, silent, readFileSync(/ as (\S+)$/.exec(text)[1], 'utf8')]).toEqual([4, false, 'precious']);
});

test('an upload may take any time while it moves, and a minute when it does not', async () => {
  vi.useFakeTimers();
  const content = Buffer.alloc(30 * 2 ** 20);
  const send = (pauseMs) =>
    upload({ name: 'big.bin', content }, async (input, signal) => {
      for await (const _ of await input.toRaw()) {
        vi.advanceTimersByTime(pauseMs);
        if (signal.aborted) return 'cut';
      }
      return 'whole';
    });
  // Two megabits a second, a hundredth of that, and none.
  expect([await send(262), await send(26_200), await send(61_000)]).toEqual(['whole', 'whole', 'cut']);
});

test('a 429 on progress holds no card, and a card that meets one waits', async () => {
  const { telegram, outbox, shows, store, chat } = await open();
  const flood = telegram.fault({ error: { retryAfter: 45 } });
  outbox.show('progress', at('progress'), { text: 'working' });
  await telegram.until(() => flood.hits === 1);
  const budget = () => new Budget(store, chat.id);
  await expect.poll(() => budget().pause()).toBeGreaterThan(0);
  outbox.send(at('reply'), { text: 'reply' });
  outbox.show('card', at('prompt'), { text: 'card' });
  await shows('card');
  telegram.fault({ error: { retryAfter: 45 } });
  outbox.show('other', at('prompt'), { text: 'other card' });
  await expect.poll(() => budget().pause('prompt')).toBeGreaterThan(30_000);
  expect(chat.general.botMessages.map(({ text }) => text)).toEqual(['card']);
});

test('progress slows after each 429, and recovers after ten minutes', async () => {
  const { store, chat } = await open();
  vi.useFakeTimers({ toFake: ['Date', 'performance'] });
  const budget = new Budget(store, chat.id);
  const gapAfter = (ms) => {
    vi.advanceTimersByTime(ms);
    budget.spend('progress');
    return Math.round(budget.wait('progress', true) / 1000);
  };
  const gaps = [gapAfter(0)];
  for (const _ of 'ab') {
    budget.block(1000, 'progress');
    gaps.push(gapAfter(2000));
  }
  expect([...gaps, gapAfter(600_000)]).toEqual([2, 6, 12, 2]);
});

test('the progress of an old turn rests, and holds up nothing', async () => {
  const { outbox, shows, chat } = await open();
  const since = Date.now() - 600_000;
  outbox.show('old', at('progress'), { text: 'step 1', since });
  outbox.show('live', at('progress'), { text: 'picture 1' });
  await shows('picture 1');
  outbox.show('old', at('progress'), { text: 'step 2', since });
  outbox.show('live', at('progress'), { text: 'picture 2' });
  await shows('picture 2');
  expect(chat.general.botMessages[0].text).toBe('step 1');
  outbox.amend('old', at('progress'), { text: 'over' });
  await shows('over');
});

test('ten agents get their topics before any is greeted', async () => {
  const { outbox, telegram } = await open();
  for (let count = 0; count < 10; count++) outbox.send(at('answer', outbox.topics.plan(`t${count}`)), { text: 'hi' });
  await telegram.until(() => telegram.calls.some(({ method }) => method === 'sendMessage'));
  expect(outbox.topics.all().filter(({ requested }) => requested)).toHaveLength(10);
});

test('a server of one’s own gives large files with --local, and is explained without', async () => {
  const { telegram, chat, api, server, directory } = await open();
  const fetch = (size) =>
    download(api, server, chat.general.sendFile({ kind: 'document', data: file.content, size }).toApi().document);
  await expect(fetch(30e6)).rejects.toThrow(/over 20 MB.*--local/);
  telegram.hostOneself({});
  await expect(fetch(8)).rejects.toThrow('Start it with --local');
  telegram.hostOneself({ folder: directory });
  expect(await fetch(30e6)).toEqual(file.content);
  await expect(fetch(600e6)).rejects.toThrow('over 500 MB');
});
