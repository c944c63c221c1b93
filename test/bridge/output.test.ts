import { appendFileSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { scenario } from '../support/scenario.ts';
import { replyLines, standIn, transcriptPath } from '../support/stand-in/index.ts';

const setup = { agent: standIn, chat: 'group' };
const numbered = (count) => Array.from({ length: count }, (_, index) => `reply ${index + 1}.`);
const firstLines = (messages) => messages.map(({ text }) => text.split('\n')[0]);

/** An agent whose transcript the test writes. */
async function writing(options = setup) {
  const world = await scenario(options);
  const { topic } = await world.begin({ command: 'SESSION_ID=main claude' });
  await topic.echo('start');
  const path = transcriptPath(world.desk, 'main');
  return { ...world, topic, path, reply: (...texts) => appendFileSync(path, texts.map(replyLines).join('')) };
}

test('a reply that is in flight when the bridge is killed arrives after the restart', async () => {
  const { topic, reply, telegram, bridge } = await writing();
  const fault = telegram.fault({ method: 'sendMessage', hang: true });
  reply('in flight');
  await telegram.until(() => fault.hits > 0);
  await bridge.restart('SIGKILL');
  await topic.echo('next');
  expect(topic.all('in flight')).toHaveLength(1);
});

test.each([
  ['a 429', { error: { code: 429, description: 'Too Many Requests: retry after 1', retryAfter: 1 } }],
  ['a 502', { html502: true }],
])('when the second of three sends gets %s, all three arrive in order, once', async (_, fault) => {
  const { topic, reply, telegram } = await writing();
  const injected = telegram.fault({ method: 'sendMessage', skip: 1, ...fault });
  reply(...numbered(3));
  await topic.shows('reply 3.');
  expect([injected.hits, firstLines(topic.all('reply '))]).toEqual([1, numbered(3)]);
});

test('1,400 replies after an outage become a digest and the last reply, and another topic does not wait', async () => {
  const { topic, reply, telegram, begin } = await writing();
  const other = await begin({ name: 'other' });
  const outage = telegram.fault({ method: 'sendMessage', html502: true, times: Infinity });
  reply(...numbered(1400));
  await telegram.until(() => outage.hits > 0);
  outage.clear();
  await other.topic.echo('meanwhile');
  await topic.shows('reply 1400.');
  const digests = topic.botMessages.filter(({ file }) => file).map(({ file }) => file.data.toString());
  const everything = [...digests, ...topic.all('reply ').map(({ text }) => text)].join('\n');
  expect(everything.match(/reply \d+\./g)).toEqual(numbered(1400));
  expect(topic.botMessages.length).toBeLessThan(8);
});

test('with sixty replies queued and the budget spent, another topic’s card goes out at once, without a 429', async () => {
  const world = await scenario(setup);
  const names = ['a', 'b', 'c'];
  for (const name of names) await world.begin({ name, command: `SESSION_ID=${name} claude` });
  const { topic, pane } = await world.begin({ name: 'asker' });
  for (const name of names) appendFileSync(transcriptPath(world.desk, name), numbered(20).map(replyLines).join(''));
  const sent = () =>
    world.chat.topics.map((each) => each.botMessages.filter(({ text }) => text.startsWith('reply')).length);
  await world.telegram.until(() => sent().reduce((sum, count) => sum + count) === 8);
  await pane.submit('run urgent');
  await topic.card('touch urgent');
  expect(sent().reduce((sum, count) => sum + count)).toBe(8);
  expect(world.telegram.calls.filter(({ status }) => status === 429)).toEqual([]);
});

test('a transcript line may be half written, cut inside a character, unparsable or added with an old mtime', async () => {
  const { topic, path, reply } = await writing();
  const bytes = Buffer.from(replyLines('naïve 🙂 whole'));
  const cut = bytes.indexOf('🙂') + 2;
  appendFileSync(
    path,
    Buffer.concat([Buffer.from(`{"type":"assistant",\n[]\n${replyLines('before the cut')}`), bytes.subarray(0, cut)]),
  );
  await topic.shows('before the cut');
  const { atime, mtime } = statSync(path);
  appendFileSync(path, bytes.subarray(cut));
  utimesSync(path, atime, mtime);
  await topic.shows('naïve 🙂 whole');
  reply('after');
  await topic.shows('after');
  expect(firstLines(topic.botMessages).slice(2)).toEqual(['before the cut', 'naïve 🙂 whole', 'after']);
});

test('a newer log beside the real one is not followed', async () => {
  const { topic, desk } = await writing();
  writeFileSync(transcriptPath(desk, 'one-shot'), replyLines('not mine'));
  await topic.echo('mine');
  expect(topic.all('not mine')).toEqual([]);
});

test('awkward replies all arrive', async () => {
  const { topic, reply, telegram } = await writing();
  const many = Array.from({ length: 150 }, (_, index) => `**b${index}**`).join(' ');
  reply('[app](http://localhost:3000)', '**open `tick', many, '\u200b\u200d', 'the end');
  await topic.shows('the end');
  expect(topic.all(/localhost:3000|\*\*open `tick|b149/)).toHaveLength(3);
  expect(topic.botMessages.flatMap(({ entities }) => entities).filter(({ type }) => type === 'bold')).toHaveLength(151);
  expect(telegram.calls.filter(({ status }) => status === 400)).toEqual([]);
});

test('a refused entity falls back to plain text', async () => {
  const { topic, reply, telegram } = await writing();
  const error = { code: 400, description: "Bad Request: can't parse entities: something new" };
  telegram.fault({
    method: 'sendMessage',
    when: ({ entities }) => entities.some(({ type }) => type === 'bold'),
    error,
  });
  reply('some **bold** main.py');
  expect((await topic.shows('some bold main.py')).entities).toEqual([{ type: 'code', offset: 10, length: 7 }]);
});

test('a very long reply is its beginning and a file', async () => {
  const { topic, reply, telegram } = await writing();
  const long = numbered(3000).join('\n\n');
  reply(long);
  const { file } = await telegram.until(() => topic.botMessages.find((message) => message.file));
  expect([file.name, file.data.toString()]).toEqual(['reply.md', long]);
  expect(topic.all('reply 1.')).toHaveLength(1);
});

test('messages are kept while the bot lacks the right to make topics', async () => {
  const world = await scenario(setup);
  world.chat.setRights({ can_manage_topics: false });
  const [pane] = await Promise.all([world.launch(), world.bridge.start()]);
  await world.watch(world.chat.general).shows('The bot may not make topics');
  await pane.submit('kept');
  world.chat.setRights({ can_manage_topics: true });
  expect((await (await world.topic()).shows('Echo: kept')).silent).toBe(false);
});

test('a quiet topic shows no progress, and keeps its setting across a restart', async () => {
  const { topic, bridge, telegram } = await writing();
  topic.say('/verbose');
  await (await topic.card('How much')).tap('quiet');
  await topic.shows('now quiet');
  await bridge.restart();
  await topic.echo('slow 2600');
  expect(JSON.stringify(telegram.calls)).not.toContain('Thinking');
  topic.say('/verbose normal');
  await topic.echo('slow 2600');
  expect(JSON.stringify(telegram.calls)).toContain('Thinking');
  await telegram.until(() => topic.all('Thinking').length === 0);
});
