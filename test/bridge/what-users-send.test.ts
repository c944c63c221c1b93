import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { jointAfter } from '../../src/telegram/pastes.ts';
import { withoutCodeMarks } from '../../src/telegram/typed-text.ts';
import { scenario } from '../support/scenario.ts';
import { ledgerOf, standIn } from '../support/stand-in/index.ts';
import { until } from '../support/until.ts';

const setup = { agent: standIn, flood: false };
const marked = (type, text, part = text) => ({ entities: [{ type, offset: text.indexOf(part), length: part.length }] });
const paragraph = (text) => ({ type: 'paragraph', text });

test('rich messages, checklists, replies and pastes arrive whole, and anything else is answered', async () => {
  const { begin, desk, chat, watch } = await scenario(setup);
  const { topic } = await begin();
  const reply = await topic.echo('first');
  const blocks = [
    { type: 'heading', size: 2, text: 'Plan' },
    paragraph(['Fix ', { type: 'code', text: 'a.ts' }]),
    { type: 'list', items: [{ label: '1.', value: 1, blocks: [paragraph('one')] }] },
    { type: 'table', cells: [[{ text: 'a' }], [{ text: 'b' }]] },
    { type: 'kind-to-come', text: 'new' },
    { type: 'photo', photo: [] },
  ];
  topic.send({ rich_message: { blocks } });
  topic.send({ checklist: { title: 'Todo', tasks: [{ text: 'open' }, { text: 'done', completion_date: 1 }] } });
  topic.say('why?', { replyTo: reply });
  const parts = ['a'.repeat(2100), 'b'.repeat(2500), 'end'];
  for (const part of parts) topic.say(part);
  await until(() => ledgerOf(desk.project).prompts.length === 5);
  expect(ledgerOf(desk.project).prompts.slice(1)).toEqual([
    '## Plan\n\nFix `a.ts`\n\n1. one\n\n| a |\n| --- |\n| b |\n\nnew',
    'Todo\n- [ ] open\n- [x] done',
    expect.stringMatching(/^> Echo: first\n.*\n\nwhy\?$/s),
    parts.join('\n'),
  ]);
  await topic.shows('pictures and files were left out');

  topic.send({ pinned_message: {} });
  for (const fields of [{ dice: {} }, { kind_to_come: {} }]) topic.send(fields);
  chat.general.send({ sticker: {} });
  await watch(chat.general).shows('Write in an agent’s topic');
  mkdirSync(join(desk.project, 'pkg'));
  writeFileSync(join(desk.project, 'pkg/__init__.py'), 'pass');
  topic.say('/file pkg/init.py', marked('italic', '/file pkg/init.py', 'init'));
  await until(() => topic.botMessages.some(({ file }) => file?.name === '__init__.py'));
  expect(topic.all('but not this')).toHaveLength(2);
});

test('an edit replaces a message that waits, and is otherwise offered; a short hold is not told', async () => {
  const { begin, desk, telegram } = await scenario(setup);
  const { topic } = await begin();
  const asking = topic.say('run first');
  const card = await topic.request('touch first');
  const [waiting, sentAt] = [topic.say('helo'), performance.now()];
  topic.edit(waiting, 'hello');
  await telegram.until(() => waiting.reaction === '✍');
  await topic.shows('Held, because');
  expect(telegram.calls.find(({ params }) => params.text?.includes('Held')).at - sentAt).toBeGreaterThan(2900);
  await card.tap('Deny');
  await topic.shows('Echo: hello');

  topic.edit(asking);
  topic.edit(waiting, 'hello you');
  const offer = await topic.card('was edited');
  const [outdated] = offer.buttons;
  topic.edit(waiting, 'hello there');
  await telegram.until(() => offer.buttons[0].callback_data !== outdated.callback_data);
  expect((await (await offer.tap(outdated)).answer).text).toContain('no longer on offer');
  await offer.tap('Send the correction');
  await topic.shows('hello there');
  const mistyped = topic.say('/help me');
  await topic.shows('/sessions');
  topic.edit(mistyped, '/usage');
  await (await topic.card('was edited')).tap('Send the correction');
  await topic.shows(/tokens|usage/i, 2);
  topic.say('!git log —oneline');
  await (await topic.card('git log --oneline')).tap('Run');
  await until(() => ledgerOf(desk.project).prompts.at(-1).includes('git log'));
  expect(ledgerOf(desk.project).prompts).toEqual([
    'run first',
    'hello',
    'Correction of my earlier message:\nhello there',
    '!git log --oneline',
  ]);
});

test('an edit changes the first message of a session that is yet to start, and no other that waits', async () => {
  const world = await scenario(setup);
  await Promise.all([world.desk.openWindow({ name: 'desk' }), world.bridge.start()]);
  const topic = world.watch(world.chat.createTopic('fresh'));
  const first = topic.say('no');
  const dialog = await topic.card('Where should');
  topic.say('not now');
  topic.edit(first, 'yes');
  await world.telegram.until(() => first.reaction === '✍');
  topic.say(world.desk.project);
  await world.telegram.until(() => /yes\nnot now/.test(dialog.text));
  expect(topic.all('was edited')).toEqual([]);
  await topic.shows('Which agent?');
  topic.say('claude');
  await topic.shows('tap its button');

  world.chat.general.sendFile({
    kind: 'document',
    name: 'a.txt',
    data: Buffer.from('a'),
    caption: `/new ${world.desk.project} read`,
  });
  await until(() => /^read\n@\S+a\.txt$/.test(ledgerOf(world.desk.project).prompts[0]));
});

test('a shell runs a command in code formatting, and never its output, a quotation or changed signs', async () => {
  const world = await scenario(setup);
  await Promise.all([world.desk.openWindow({ name: 'desk' }), world.bridge.start()]);
  world.chat.general.say(`/new ${world.desk.project} shell`);
  const topic = await world.topic();
  topic.say('echo touch inline', marked('code', 'echo touch inline'));
  const reply = await topic.shows(/^touch inline\n/);
  topic.say('!echo marked', marked('code', '!echo marked'));
  await topic.shows(/^marked\n/);
  topic.say('echo touch block', { ...marked('pre', 'echo touch block'), replyTo: reply, quote: 'touch' });
  await topic.shows(/^touch block\n/);
  topic.say('echo touch part', marked('code', 'echo touch part', 'touch part'));
  await (await topic.card('echo `touch part`')).tap('Run');
  await topic.shows(/^touch part\n/);
  topic.say('echo bold', marked('bold', 'echo bold', 'bold'));
  await (await topic.card('echo **bold**')).tap('Run');
  await topic.shows(/^bold\n/);
  const mistyped = topic.say('touch old —x');
  await topic.card('touch old --x');
  topic.edit(mistyped, 'echo `echo edited`');
  await (await topic.card('echo edited')).tap('Run');
  await topic.shows(/^edited\n/);
  expect(topic.all('touch old')).toEqual([]);
  topic.say('echo “a” » log; ls —color=never');
  await (await topic.card('echo "a" >> log; ls --color=never')).tap('Run');
  await topic.shows(/^log\n\nDone/);
  topic.say('echo a — b');
  await (await topic.card('echo a -- b')).tap('Keep it as sent');
  await (await topic.card('echo a — b')).tap('Run');
  await topic.shows(/^a — b\n\nDone/);
  expect(['inline', 'block', 'touch', 'part'].filter(world.exists)).toEqual([]);
});

test.each([
  ['`ls`\n`pwd`', 'ls\npwd'],
  ['```sh\nls\npwd\n```', 'ls\npwd'],
  ['```ls```', 'ls'],
  ['`a` && `b`', '`a` && `b`'],
])('the command in %j is %j', (text, command) => expect(withoutCodeMarks(text)).toBe(command));

test('the parts of a paste are joined by what the cut most likely took', () => {
  const texts = ['short', 'x'.repeat(2040), 'x'.repeat(4096), 'word '.repeat(815).trim(), 'line\n'.repeat(815).trim()];
  expect(texts.map(jointAfter)).toEqual([undefined, '\n', '', ' ', '\n']);
});
