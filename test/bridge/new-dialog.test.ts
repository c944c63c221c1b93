import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { tasks } from '../../src/chat/help.ts';
import { scenario } from '../support/scenario.ts';
import { launchesOf, ledgerOf, standIn } from '../support/stand-in/index.ts';

test('the /new dialog keeps files, doubts a mistyped path, goes back, and repeats the last time', async () => {
  const { desk, bridge, chat, watch, topic: topicNamed } = await scenario({ agent: standIn, flood: false });
  const project = join(desk.home, 'my project');
  for (const folder of [project, join(desk.home, 'my')]) mkdirSync(folder);
  const presets = { docs: { directory: '~/project', model: 'small' } };
  writeFileSync(join(bridge.directory, 'settings.json'), JSON.stringify({ presets }));
  await bridge.start();

  const topic = watch(chat.createTopic('untitled'));
  topic.sendFile({ kind: 'photo', data: Buffer.from('photo'), caption: 'Compare these', mediaGroupId: 1 });
  topic.sendFile({ kind: 'document', name: 'Отчёт.txt', data: Buffer.from('report'), mediaGroupId: 1 });
  topic.sendFile({ kind: 'document', name: 'huge', data: Buffer.from('x'), size: 3000 * 2 ** 20 });
  for (const text of ['~/my projct', 'projct', 'code/api', 'carefully']) topic.say(text);
  await (await topic.shows('no such directory', 4)).tap('Add this');
  await topic.shows('Added to');
  await (await topic.card('First message, with 3 files:\nCompare these\n\nWhere should')).tap('Browse…');
  await (await topic.card('📁 ~')).tap('project');
  await (await topic.card('📁 ~/project')).tap('Back');
  await topic.card('Where should');
  topic.say('Project');
  const card = await topic.card('Which agent?');
  topic.say('~/my project');
  await topic.shows('chosen already');
  await card.tap('Back');
  await topic.card('Where should');
  topic.say('“~/my project”');
  await (await topic.card('Which agent?')).tap('Claude Code');
  await topic.card('Standard mode');
  await bridge.restart();
  await Promise.all([card.tap('Back'), card.tap('Back')]);
  await (await topic.card('Which agent?')).tap('Claude Code');
  await (await topic.card('Standard mode')).tap('No approvals');
  await topic.shows('Echo: Compare these');
  await topic.shows('Not delivered');
  const [words, ...files] = ledgerOf(project).prompts[0].split('\n@');
  expect(words).toBe('Compare these\n\ncarefully');
  expect(files.map((path) => [path.replace(/.*\d-/, ''), readFileSync(join(project, path), 'utf8')])).toEqual([
    ['photo.jpg', 'photo'],
    ['Отчёт.txt', 'report'],
  ]);

  const again = watch(chat.createTopic('again'));
  again.say('once more');
  await (await again.card('Last time: Claude Code in ~/my project, ⚠️ without approvals')).tap('without approvals');
  await again.shows('Echo: once more');
  const unguarded = { cwd: project, args: ['--dangerously-skip-permissions'] };
  expect(launchesOf(desk)).toEqual([unguarded, unguarded]);

  const general = watch(chat.general);
  general.say('/new ~/my projct typo');
  await general.shows('could mean the folder “my project”');
  general.say('/new «~/my project» quoted');
  general.say('/new Docs capital');
  await (await topicNamed('quoted')).shows('Echo: quoted');
  await (await topicNamed('capital')).shows('Echo: capital');
  expect(launchesOf(desk).slice(2)).toEqual(
    expect.arrayContaining([
      { cwd: project, args: ['--permission-mode', 'default'] },
      { cwd: desk.project, args: ['--permission-mode', 'default', '--model', 'small'] },
    ]),
  );

  // Where a session has ended, an open dialog gets the path, and not the message that waits for a restart.
  await desk.tmux('kill-window', '-t', 'panegram:once-more');
  await again.shows('ended with its window');
  again.say('/new');
  again.say('~/project');
  await again.card('Which agent?');

  general.say('/help');
  const { text } = await general.shows('See who needs you');
  expect([...text.matchAll(/^\/(\w+)/gm)].map(([, name]) => name)).toEqual(Object.values(tasks).flat());
});

test('a first file lands in the new worktree, and the same as last time still asks about a script', async () => {
  const { desk, bridge, chat, watch } = await scenario({ agent: standIn, flood: false });
  mkdirSync(join(desk.project, '.panegram'));
  writeFileSync(join(desk.project, '.panegram/setup'), 'touch prepared');
  const git = 'git init -b main && git add . && git -c user.name=T -c user.email=t@example.invalid commit -m Start';
  await execa('sh', ['-c', git], { cwd: desk.project, env: desk.env, extendEnv: false });
  await bridge.start();
  const topic = watch(chat.createTopic('untitled'));
  topic.say('~/project');
  topic.sendFile({ kind: 'photo', data: Buffer.from('photo'), caption: 'look' });
  await (await topic.card(/1 file.*Which agent/s)).tap('Claude Code');
  await (await topic.card('Standard mode')).tap('Standard');
  await (await topic.card('in a worktree?')).tap('New worktree');
  await (await topic.card('wants to run')).tap('Skip it');
  await topic.shows('Echo: look');
  const [{ cwd }] = launchesOf(desk);
  expect(cwd).not.toBe(desk.project);
  expect(ledgerOf(cwd).prompts).toEqual([expect.stringContaining(`look\n@${cwd}/.panegram-uploads/`)]);

  topic.say('/new');
  await (await topic.card('Last time: Claude Code in ~/project, in a new worktree')).tap('The same as last time');
  await (await topic.card('wants to run')).tap('Back');
  await topic.card('Where should');
});
