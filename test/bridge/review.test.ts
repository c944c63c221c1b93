import { readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { ledgerOf } from '../support/stand-in/index.ts';
import { inWorktree } from './in-worktree.ts';

const numbered = (count, word = 'line') => Array.from({ length: count }, (_, at) => `${word} ${at + 1}\n`).join('');
const square = (background) =>
  sharp({ create: { width: 8, height: 8, channels: 3, background } })
    .png()
    .toBuffer();
const labels = ({ buttons }) => buttons.map(({ text }) => text);

/** Every file of a git directory, with its content. */
function contentsOf(folder) {
  const files = readdirSync(folder, { recursive: true }).filter((name) => statSync(join(folder, name)).isFile());
  return Object.fromEntries(files.map((name) => [name, readFileSync(join(folder, name), 'base64')]));
}

test('/diff walks commits and uncommitted work in one message, and leaves the repository as it is', async () => {
  const [red, blue] = await Promise.all([square('red'), square('blue')]);
  const { topic, tap, git, write, commit, path, root, telegram } = await inWorktree({
    'app.js': numbered(200),
    'old name.txt': numbered(20, 'moved'),
    'logo.png': red,
    'gone.txt': 'bye\n',
    'package-lock.json': '{}\n',
  });
  await topic.shows('Echo: feature');
  topic.say('/diff');
  await topic.shows('Nothing has changed');

  git(root, 'mv', 'old name.txt', 'new name.txt');
  commit(root, { 'app.js': numbered(200).replace('line 100\n', 'changed /stop\n') });
  commit('project', { 'theirs.txt': 'not ours\n' });
  rmSync(join(root, 'gone.txt'));
  write(root, {
    'logo.png': blue,
    'long.txt': numbered(50),
    'data.bin': '\0\x01',
    '.env': 'PASSWORD=plain\n',
    'package-lock.json': '{"a":1}\n',
  });
  const before = contentsOf(path('project/.git'));
  topic.say('/diff');
  const diff = await topic.card('8 files changed');
  expect(diff.text).toBe(`feature since main · 1 commit
8 files changed, +53 −3

.env +1 −0 new, looks secret
app.js +1 −1
data.bin new, binary
gone.txt +0 −1 deleted
logo.png image
long.txt +50 −0 new
old name.txt → new name.txt
package-lock.json +1 −1 lock file`);
  expect(labels(diff).slice(0, 5)).toEqual(['app.js', 'gone.txt', 'logo.png', 'long.txt', '• All']);

  await diff.tap('app.js');
  await topic.shows(/^app\.js\n\+1 −1 · file 1 of 4\nLine 97.*\n line 97\n.*\n.*\n-line 100\n\+changed \/stop\n/);
  expect(diff.entities.map(({ type }) => type)).not.toContain('bot_command');
  await diff.tap('Next');
  await tap('-bye', 'Next');
  await topic.shows('After: logo.png');
  expect(topic.botMessages.flatMap(({ file, text }) => (file ? [[text, file.data]] : []))).toEqual([
    ['Before: logo.png', red],
    ['After: logo.png', blue],
  ]);
  await tap('Before and after are below', 'Next');
  await tap(/page 1 of 2\nLine 1\n\+line 1\n/, 'Next');
  await tap(/page 2 of 2\nLine 37\n\+line 37\n/, 'Files');
  await tap('8 files changed', 'Uncommitted');
  await tap('Not committed on feature\n6 files changed', 'Patch file');
  const patch = await telegram.until(() => topic.botMessages.find(({ file }) => file?.name === 'changes.diff'));
  expect(patch.file.data.toString()).toMatch(/^\+line 50$/m);
  expect(diff.text).toContain('6 files changed');
  expect(JSON.stringify(telegram.calls) + patch.file.data).not.toContain('PASSWORD');

  topic.say('/finish');
  await topic.card('main has 1 newer commit');
  topic.say('/sessions');
  await topic.card('files changed');
  expect(contentsOf(path('project/.git'))).toEqual(before);
});

test('replies to pages collect as comments, outlast a restart, and reach the agent as one prompt', async () => {
  const { topic, tap, write, root, bridge } = await inWorktree({ 'a.js': numbered(30), 'b.js': 'one\n' });
  await topic.shows('Echo: feature');
  write(root, { 'a.js': numbered(30).replace('line 20\n', 'first\nsecond\n'), 'b.js': 'two\n' });
  topic.say('/diff');
  await tap('2 files changed', 'a.js');
  const page = await topic.card('+second');
  const typo = topic.say('Name this btter', { replyTo: page, quote: 'cond' });
  const first = await topic.card('1 comment, not sent yet');
  const [stale] = first.buttons;
  await page.tap('Next');
  await topic.card('+two');
  topic.say('!rm it', { replyTo: page });
  await topic.card('2 comments');
  topic.edit(typo, 'Name this better');
  await topic.card('Name this better');
  expect((await (await first.tap(stale)).answer).text).toContain('The comments have changed');

  await bridge.restart();
  await tap('2 comments', 'Send');
  await topic.shows('Echo: Review comments');
  expect(ledgerOf(root).prompts.slice(1)).toEqual([
    'Review comments on the change. Please address each.\n\n1. a.js:21\n> +second\nName this better\n\n2. b.js:1\n!rm it',
  ]);
});

test('odd files are shown, and a comment goes to no session that has taken over the topic', async () => {
  const red = await square('red');
  const padded = (length) => Buffer.concat([red, Buffer.alloc(length)]);
  const { topic, tap, write, root, launch, chat, watch, telegram } = await inWorktree({
    'empty.png': red,
    'old.png': padded(3000),
  });
  await topic.shows('Echo: feature');
  rmSync(join(root, 'old.png'));
  write(root, { ' ': 'blank\n', 'empty.png': '', 'new.png': padded(3001) });
  topic.say('/diff');
  await tap('3 files changed', '" "');
  await tap('+blank', 'Next');
  await tap('After: an empty file', 'Next');
  await topic.shows('Before: new.png');
  topic.say('Too red', { replyTo: await topic.shows('After: new.png') });
  await topic.card('new.png Too red');

  await launch({ name: 'other' });
  const other = watch(await telegram.until(() => chat.topics.find((each) => each.name === 'other')));
  other.say('/unbind');
  await other.shows('Unbound');
  topic.say('/unbind');
  topic.say('/attach');
  await tap('Which window?', 'other');
  await tap('1 comment', 'Send');
  await topic.shows('for a session that this topic no longer has');
  topic.say('Too late', { replyTo: await topic.card('Before and after are below') });
  await topic.shows('not this topic’s');
});

test('the reply of a turn that changed files leads to just that change', async () => {
  const { topic, tap, write, root, telegram } = await inWorktree({ 'a.txt': 'one\n', 'folder/c.txt': 'one\n' });
  await topic.shows('Echo: feature');
  topic.say('/diff turn');
  await topic.shows('No turn here is known to have changed a file');
  write(root, { 'earlier.txt': 'at the desk\n' });
  const idle = await topic.echo('only talk');
  // File times are coarser than the agent's clock.
  topic.say('shell sleep 0.05; echo two > a.txt; echo new > b.txt; echo written');
  const reply = await topic.card('Ran: written');
  expect([labels(idle), labels(reply)]).toEqual([[], ['2 files changed']]);
  write(root, { 'later.txt': 'at the desk\n' });
  await reply.tap('2 files changed');
  await tap(/^The turn that ended just now\n2 files changed, \+2 −1\n\na\.txt.*\nb\.txt.*$/, 'All');
  await topic.card('4 files changed');

  telegram.fault({ method: 'sendMessage', error: { retryAfter: 1 } });
  topic.say('shell sleep 0.05; echo three > a.txt; rm -r folder; touch folder; seq 5000');
  expect(labels(await topic.card(/^Ran: 1\s2\s/))[0]).toMatch(/^[23] files changed$/);
});

test('a change beyond the limits comes as a patch', async () => {
  const { topic, tap, write, root, telegram } = await inWorktree({ 'a.txt': 'one\n' });
  await topic.shows('Echo: feature');
  const patch = (nth) => telegram.until(() => topic.botMessages.filter(({ file }) => file)[nth]?.file.data.toString());
  write(root, { 'long.txt': numbered(3001), 'huge.bin': Buffer.alloc(21 * 2 ** 20) });
  topic.say('/diff');
  await tap('too large: huge.bin', 'long.txt');
  await tap('too many to page through', 'Get it as a patch');
  expect(await patch(0)).toContain('+line 3001');

  write(root, Object.fromEntries(Array.from({ length: 2000 }, (_, at) => [`many/${at}.txt`, `${at}\n`])));
  topic.say('/diff');
  await topic.shows(/2001 files changed.*comes as a patch/s);
  expect((await patch(1)).match(/^diff --git/gm)).toHaveLength(2001);
});
