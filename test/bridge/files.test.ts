import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { scenario } from '../support/scenario.ts';
import { ledgerOf, standIn } from '../support/stand-in/index.ts';

const madeUpKey = `sk-ant-${'a1B2'.repeat(10)}`;

async function inRepository(env) {
  const world = await scenario({ agent: standIn, flood: false, env });
  const { project } = world.desk;
  const git = async (...args) =>
    (
      await execa('git', ['-c', 'user.name=Test', '-c', 'user.email=test@example.invalid', ...args], {
        cwd: project,
        env: world.desk.env,
        extendEnv: false,
      })
    ).stdout;
  const write = (name, content) => writeFileSync(join(project, name), content);
  write('.gitignore', 'ledger\n');
  write('app.js', 'one\n');
  for (const args of [['init'], ['add', '.'], ['commit', '-m', 'Start']]) await git(...args);
  const { topic } = await world.begin();
  const sent = (nth = 1) => world.telegram.until(() => topic.botMessages.filter(({ file }) => file)[nth - 1]?.file);
  return { ...world, project, git, write, topic, sent };
}

test('an album is one prompt with its caption, saved under safe names without dirtying the repository', async () => {
  const { topic, project, git } = await inRepository();
  const album = { kind: 'document', mediaGroupId: 'album' };
  topic.sendFile({ ...album, name: '../../é $(x);.txt', data: Buffer.from('first'), caption: '!compare these' });
  topic.sendFile({ ...album, name: '.gitignore', data: Buffer.from('second') });
  await topic.shows('Echo');
  const { prompts } = ledgerOf(project);
  const [caption, ...mentions] = prompts[0].split('\n');
  expect([prompts.length, caption]).toEqual([1, 'Message: !compare these']);
  for (const mention of mentions)
    expect(mention).toMatch(new RegExp(`^@${project}/\\.panegram-uploads/\\d+-[\\wé.-]+$`));
  expect(mentions.map((mention) => readFileSync(mention.slice(1), 'utf8'))).toEqual(['first', 'second']);
  expect(await git('status', '--porcelain')).toBe('');
});

test('an upload that is too large, cannot be fetched, or would go through a link is refused with the cause', async () => {
  const { topic, project, desk, telegram } = await inRepository();
  const file = { kind: 'document', name: 'a.txt', data: Buffer.from('a') };
  topic.sendFile({ ...file, size: 30 * 2 ** 20 });
  await topic.shows('over 20 MB');
  telegram.fault({ method: 'downloadFile', reset: true });
  topic.sendFile(file);
  await topic.shows(/could not be fetched.*Send it again/);
  mkdirSync(join(desk.home, 'elsewhere'));
  symlinkSync(join(desk.home, 'elsewhere'), join(project, '.panegram-uploads'));
  topic.sendFile(file);
  await topic.shows('is a link');
  expect([readdirSync(join(desk.home, 'elsewhere')), ledgerOf(project).prompts]).toEqual([[], []]);
});

test('a quoted reply carries its quote', async () => {
  const { topic, project } = await inRepository();
  topic.say('why?', { replyTo: await topic.echo('use a cache here'), quote: 'a cache' });
  await topic.shows('why?');
  expect(ledgerOf(project).prompts.at(-1)).toBe('> a cache\n\nwhy?');
});

test('/file sends a project file, by path or from the browser, and nothing from outside', async () => {
  const { topic, project, write, sent, desk } = await inRepository();
  const bytes = Buffer.from([0, 255, 128, 10]);
  mkdirSync(join(project, 'deep'));
  write('deep/data.bin', bytes);
  writeFileSync(join(desk.home, 'private.txt'), 'private');
  symlinkSync(desk.home, join(project, 'way-out'));
  const outside = [
    '../private.txt',
    join(desk.home, 'private.txt'),
    'way-out/private.txt',
    '~/private.txt',
    '../missing',
  ];
  for (const path of outside) topic.say(`/file ${path}`);
  await topic.shows('outside the project', outside.length);
  topic.say('/file');
  await (await topic.card('📁 project')).tap('deep');
  await (await topic.card('project/deep')).tap('data.bin');
  expect(await sent()).toMatchObject({ name: 'data.bin', data: bytes });
});

test('/file asks before it sends what looks secret, by its name or its content', async () => {
  const { topic, write, sent, project } = await inRepository();
  write('.env', 'PASSWORD=plain');
  write('notes.txt', `key: ${madeUpKey}`);
  symlinkSync('.env', join(project, 'harmless'));
  for (const path of ['harmless', 'notes.txt']) topic.say(`/file ${path}`);
  await (await topic.card('notes.txt looks')).tap('Cancel');
  expect(topic.botMessages.filter(({ file }) => file)).toEqual([]);
  await (await topic.card('.env looks')).tap('Send it anyway');
  expect((await sent()).data.toString()).toBe('PASSWORD=plain');
});

test.each([
  [{}, `sk-ant-${'*'.repeat(40)}`],
  [{ PANEGRAM_MASK_SECRETS: 'false' }, madeUpKey],
])('with %j a key in a reply reads %s', async (env, expected) => {
  const { topic, write } = await inRepository(env);
  write('reply.md', `Use \`${madeUpKey}\` now`);
  topic.say('repeat reply.md');
  expect((await topic.shows('Use ')).text).toContain(`Use ${expected} now`);
});
