import { appendFileSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { folderAt, listed, outline, setProjects } from '../support/projects.ts';
import { scenario } from '../support/scenario.ts';
import { ledgerOf, replyLines, standIn, transcriptPath } from '../support/stand-in/index.ts';
import { transcriptLine } from '../support/stand-in/records.js';

const setup = { agent: standIn, flood: false };
/** Only its command line is needed to count as an agent. */
const placeholder = (name, directory) => [
  'new-session',
  '-d',
  '-s',
  name,
  '-n',
  name,
  '-c',
  directory,
  'exec -a claude sleep 999',
  ';',
];
const ask = (topic, command, answer) => {
  const nth = topic.all(answer).length + 1;
  topic.say(command);
  return topic.shows(answer, nth);
};

test('the longest path wins, any path beats a remote, and a worktree goes with its repository', async () => {
  const world = await scenario({ ...setup, env: { PANEGRAM_WATCH: 'work' } });
  const { desk } = world;
  const remote = 'git@github.com:Acme/shop.git';
  const places = {
    clone: await folderAt(desk, 'clone', remote),
    inner: await folderAt(desk, 'code/a/b/src'),
    lookalike: await folderAt(desk, 'code/a/bc'),
    pathFirst: await folderAt(desk, 'code/shop', remote),
    home: desk.home,
    belowHome: await folderAt(desk, 'other'),
    linked: await folderAt(desk, 'disk/data'),
    worktree: join(desk.home, 'code/a/b/tree'),
  };
  symlinkSync(join(desk.home, 'disk'), join(desk.home, 'link'));
  const git = (...args) => execa('git', args, { cwd: places.clone, env: desk.env, extendEnv: false });
  await git('-c', 'user.name=A', '-c', 'user.email=a@example.com', 'commit', '--allow-empty', '-m', 'First');
  await git('worktree', 'add', places.worktree);
  setProjects(world, {
    elsewhere: [{ path: '/', hosts: ['far'] }],
    shop: [{ remote: 'https://github.com/acme/shop' }],
    code: [{ path: '~/code' }],
    twin: [{ path: '~/code' }],
    b: [{ path: `${desk.home}/code/a/b/` }],
    home: [{ path: '~', exact: true }],
    data: [{ path: '~/link/data' }],
  });
  await desk.openWindow();
  await desk.tmux(...Object.entries(places).flatMap((place) => placeholder(...place)));
  await world.bridge.start();
  await expect
    .poll(async () => Object.fromEntries((await listed(world)).map(({ name, project }) => [name, project])))
    .toEqual({
      clone: 'shop',
      inner: 'b',
      lookalike: 'code',
      pathFirst: 'code',
      home: 'home',
      belowHome: null,
      linked: 'data',
      worktree: 'shop',
    });
});

test('projects order the groups after urgency, and name the usage', async () => {
  const world = await scenario(setup);
  setProjects(world, { first: [{ path: '~/project' }], second: [{ path: '~/two' }] });
  await world.begin({ name: 'loose', directory: await folderAt(world.desk, 'loose') });
  const two = await world.begin({ name: 'two', directory: await folderAt(world.desk, 'two') });
  const { topic } = await world.begin({ name: 'one', command: 'SESSION_ID=one claude' });
  await expect
    .poll(async () => outline(await ask(topic, '/sessions', '🗂')))
    .toEqual(['🗂 first', '🟢 one', '🗂 second', '🟢 two', '📁 ~/loose', '🟢 loose']);
  two.topic.say('run x');
  await two.topic.card('touch x');
  expect(outline(await ask(topic, '/sessions', '🗂')).slice(0, 3)).toEqual(['🗂 second', '🔴 two', '🗂 first']);
  await ask(topic, '/sessions third', 'There is no project called third. The projects are: first, second.');
  await ask(topic, '/sessions host=far', 'There is no machine called far. The machines are: ');

  const spent = { type: 'assistant', message: { id: '1', model: 'big', usage: { input_tokens: 1000 }, content: [] } };
  appendFileSync(transcriptPath(world.desk, 'one'), transcriptLine(spent) + replyLines('counted'));
  await topic.shows('counted');
  await ask(topic, '/usage', 'By project\nfirst · 1.0k');
});

test('a filter lasts through paging, Kill…, a pin and a restart, and says when its project is gone', async () => {
  const world = await scenario({ ...setup, env: { PANEGRAM_WATCH: 'none' } });
  const { desk, bridge, telegram } = world;
  setProjects(world, { shop: [{ path: '~/project' }] });
  await desk.openWindow();
  const inShop = Array.from({ length: 12 }, (_, number) => placeholder(`s${number}`, desk.project));
  await desk.tmux(...inShop.flat(), ...placeholder('outsider', desk.home));
  await bridge.start();
  await expect.poll(() => listed(world)).toHaveLength(13);
  const general = world.watch(world.chat.general);
  const list = await ask(general, '/sessions Shop', /^🔎 project=shop\n.*Page 1 of 2 · 12 sessions/s);
  const tap = async (label, text) => {
    await (await list.tap(label)).answer;
    await telegram.until(() => list.text.includes(text));
  };
  await tap('Next', 'Page 2 of 2 · 12');
  await tap('Kill…', 'Kill which');
  expect(list.buttons).toHaveLength(3);
  await tap(list.buttons[0].text, 'Kill it?');
  await tap('Kill', 'Page 1 of 2');
  await tap('Refresh', '11 sessions');
  await list.tap('Pin');
  await telegram.until(() => list.buttons.some(({ text }) => text === 'Unpin'));

  setProjects(world, { store: [{ path: '~/project' }] });
  await bridge.restart();
  await general.shows('🔎 project=shop\n\nThere is no project called shop. The projects are: store.');
  await tap('Show all', '12 sessions');
});

test('labels are set, shown as text, refused whole, removed, and follow a session into a new window', async () => {
  const world = await scenario(setup);
  await world.desk.openWindow();
  const { topic, pane } = await world.begin({ name: 'api' });
  const card = await ask(topic, '/label Team=web note=“see /stop @bob” constructor=x old=1', '🏷 api');
  expect(card.text).toContain('team=web\nnote="see /stop @bob"\nconstructor=x');
  expect(card.entities.filter(({ type }) => type !== 'code' && type !== 'bold')).toEqual([]);
  const { entities } = await ask(topic, '/sessions', '🏷 team=web');
  expect(entities.filter(({ type }) => type === 'bot_command' || type === 'mention')).toEqual([]);
  await ask(topic, '/label a=1 -nothing', 'There is no label nothing');
  await ask(topic, '/label a=1 b=1 c=1 d=1 e=1 f=1 g=1', 'may have 10 labels');
  await (await card.tap('Remove note')).answer;
  await ask(topic, '/label -old team=core', '🏷 api\nteam=core\nconstructor=x\n\n');
  await ask(topic, '/sessions team=CORE', /api.*🏷 team=core constructor=x/s);
  await ask(topic, '/sessions team=core other=*', 'No session matches.');

  await world.desk.tmux('kill-window', '-t', pane.id);
  const ended = await topic.card('ended with its window');
  await world.bridge.restart();
  await ask(topic, '/label -constructor', '🏷 api\nteam=core\n\n');
  await (await ended.tap('Fresh')).answer;
  await expect.poll(() => listed(world)).toEqual([expect.objectContaining({ labels: { team: 'core' } })]);
});

test('the command line labels what it spawns, and lists and mails by a filter', async () => {
  const world = await scenario(setup);
  const { topic: api } = await world.begin({ name: 'api' });
  const run = (...args) => world.bridge.run(args, { cwd: world.desk.project });
  const { stdout: name } = await run('spawn', '--label', 'team=web', 'hello', '--label=note=a=b c');
  const topic = await world.topic(name);
  await topic.shows('Echo: hello');
  const [json, plain, nobody, bad] = await Promise.all([
    listed(world, '--label', 'team=web', '--label', 'team=core'),
    run('list', '--label', 'note=*'),
    run('msg', 'broadcast', '--label', 'team=core', 'lost'),
    run('spawn', '--label', 'host=far'),
    run('msg', 'broadcast', 'main has moved', '--label', 'team=web'),
  ]);
  expect(json).toMatchObject([{ name, project: null, labels: { team: 'web', note: 'a=b c' } }]);
  expect(plain.stdout.split('\t')).toEqual([name, 'claude', expect.any(String), world.desk.project]);
  expect(nobody).toMatchObject({ exitCode: 1, stderr: expect.stringContaining('No other agent matches team=core') });
  expect(bad).toMatchObject({ exitCode: 1, stderr: expect.stringContaining('host is not a label') });
  await topic.shows(/Echo: .*main has moved/s);
  expect(api.all('✉')).toEqual([]);
});

test('a finished turn is marked until the user writes, from the chat or the desk, and /next prefers it', async () => {
  const world = await scenario(setup);
  await world.begin({ name: 'calm' });
  const { topic } = await world.begin({ name: 'done', command: 'SESSION_ID=done claude' });
  const general = world.watch(world.chat.general);
  const rows = async () => outline(await ask(general, '/sessions', '📁')).slice(1);
  const record = (lines) => appendFileSync(transcriptPath(world.desk, 'done'), lines);
  const typed = (content) => transcriptLine({ type: 'user', origin: { kind: 'human' }, message: { content } });
  // From here on the stand-in only queues what it is sent, so no turn ends but those that are written below.
  topic.say('slow 999999');
  await expect.poll(() => ledgerOf(world.desk.project).prompts).toHaveLength(1);
  await world.bridge.stop();
  record(replyLines('First.'));
  const folder = join(world.desk.home, '.claude/sessions');
  for (const path of readdirSync(folder).map((name) => join(folder, name)))
    writeFileSync(path, readFileSync(path, 'utf8').replace('busy', 'idle'));
  await world.bridge.start();
  await topic.shows('First.');
  await world.bridge.restart();
  await ask(general, '/next', 'done has finished a turn that you have not answered');

  await world.bridge.run(['msg', 'send', 'done', 'a letter']);
  await expect.poll(() => ledgerOf(world.desk.project).prompts).toHaveLength(2);
  expect(await rows()).toEqual(['💬 done', '🟢 calm']);
  topic.say('thanks');
  await expect.poll(rows, { interval: 300 }).toContain('🟢 done');

  record(typed('more') + replyLines('Second.'));
  await topic.shows('Second.');
  expect(await rows()).toContain('💬 done');
  record(typed('never mind') + transcriptLine({ type: 'user', message: { content: '[Request interrupted by user]' } }));
  await topic.shows('never mind');
  expect(await rows()).toContain('🟢 done');
});
