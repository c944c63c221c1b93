import { randomBytes } from 'node:crypto';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { gitAt } from '../fleet/repositories.ts';
import { startSpeech } from '../support/speech.ts';
import { ledgerOf } from '../support/stand-in/index.ts';
import { tapIn, twoMachines } from './two-machines.ts';

test('cards, screenshots, history, voice and files work in a far topic, and the token stays on the hub', async () => {
  const speech = await startSpeech();
  onTestFinished(speech.close);
  const { far, telegram, ledger, desk } = await twoMachines(speech.env);
  const { topic } = await far.begin({ name: 'api' });
  await topic.shows('Claude Code in ~/project on far');
  topic.say('run marker');
  await (await topic.request('touch marker')).tap('Allow');
  await topic.shows('✅ Allowed');
  await topic.echo('first');
  expect([far.exists('marker'), existsSync(join(desk.project, 'marker'))]).toEqual([true, false]);

  const files = (kind) => topic.botMessages.flatMap(({ file }) => (file?.kind === kind ? file : []));
  topic.say('/screenshot');
  await telegram.until(() => files('photo')[0]);
  topic.say('/history');
  await topic.shows(/You\nfirst/);
  topic.sendFile({ kind: 'voice', data: await speech.record('Never mind.') });
  await tapIn(topic)('Never mind.', 'Send');
  await topic.shows('Echo: Never mind.');

  // More than one piece, and not a whole number of them.
  const data = randomBytes(700_001);
  topic.sendFile({ kind: 'document', name: 'data.bin', data, caption: 'look' });
  await topic.shows('Echo: look');
  const saved = ledger().prompts.at(-1).split('\n@')[1];
  expect(readFileSync(saved).equals(data)).toBe(true);
  topic.say(`/file ${saved}`);
  expect((await telegram.until(() => files('document')[0])).data.equals(data)).toBe(true);

  const stored = readdirSync(far.directory, { withFileTypes: true }).filter((entry) => entry.isFile());
  const texts = stored.map(({ name }) => readFileSync(join(far.directory, name), 'latin1'));
  expect([...texts, readFileSync(`/proc/${far.nodes()[0]}/environ`, 'latin1')].join()).not.toContain(telegram.token);
});

test('/new asks for the machine, and a worktree there is set up, brought back, merged and removed', async () => {
  const { far, chat, watch } = await twoMachines();
  const { create, git } = gitAt(far.desk.home, far.desk.env);
  create('project', { 'a.txt': 'one\n', '.panegram/setup': 'touch "$HOME/set-up"' });
  await far.openWindow();
  const topic = watch(chat.createTopic('feature'));
  const tap = tapIn(topic);
  topic.say('feature');
  await tap('On which machine?', 'hub');
  await tap('Where on hub', 'Back');
  await tap('On which machine?', 'far');
  await topic.card('Where on far');
  topic.say('~/project');
  await tap('Which agent?', 'Claude Code');
  await tap('Standard mode', 'Standard');
  await tap('in a worktree?', 'New worktree');
  await tap('wants to run', 'Allow');
  await topic.shows('Echo: feature');
  expect(existsSync(join(far.desk.home, 'set-up'))).toBe(true);

  const root = `${far.desk.project}.worktrees/feature`;
  await far.desk.tmux('kill-window', '-t', 'panegram:feature');
  await tap('ended with its window', 'Fresh');
  await topic.shows('Starting Claude Code again');
  await topic.echo('again');
  topic.say('shell sleep 0.05; echo two > a.txt');
  await tap('Ran:', '1 file changed');
  await topic.card('The turn that ended');
  topic.say('/diff');
  await tap('feature since main', 'a.txt');
  topic.say('Why?', { replyTo: await topic.card('+two'), quote: '+two' });
  await tap('1 comment', 'Send');
  await topic.shows('Echo: Review comments');
  expect(ledgerOf(root).prompts.at(-1)).toContain('1. a.txt:1\n> +two\nWhy?');
  topic.say('/worktrees');
  await tap(/on far\nfeature → main\n.*1 uncommitted/, 'feature');
  await tap('into main', 'Merge');
  await tap('Merged into main', 'Remove');
  await tap('Close this window', 'Remove');
  await topic.shows('The worktree is removed');
  expect([git('project', 'show', 'main:a.txt'), existsSync(root)]).toEqual(['two', false]);
});

test('a shell is started on the machine that /new names, and runs its commands there', async () => {
  const { far, chat, watch, desk } = await twoMachines();
  await Promise.all([far.openWindow(), desk.openWindow()]);
  const topic = watch(chat.createTopic('shell'));
  topic.say('/new project shell');
  await topic.shows('That is on hub and far');
  topic.say('/new project@nowhere shell');
  await topic.shows('The machines are: hub, far');
  topic.say('/new project@far shell');
  await topic.shows('run as a command');
  topic.say('echo "at $HOME"');
  await topic.shows(`at ${far.desk.home}`);
});

test('names tell machines apart, mail crosses them, and a node’s command line touches only its own sessions', async () => {
  const { far, begin, bridge, listed, desk, chat, watch } = await twoMachines();
  const near = await begin({ name: 'api' });
  await far.begin({ name: 'api', topic: 'api@far' });
  const web = await far.begin({ name: 'web' });
  expect((await listed()).map(({ name, host }) => [name, host])).toEqual([
    ['api@hub', 'hub'],
    ['api@far', 'far'],
    ['web', 'far'],
  ]);
  expect((await bridge.run(['send', 'web', 'from the hub'])).stdout).toBe('delivered');
  expect((await bridge.run(['wait', 'web'])).exitCode).toBe(0);
  await web.topic.shows('Echo: from the hub');
  for (const machine of [bridge, far]) expect((await machine.run(['read', 'web'])).stdout).toContain('stand-in ready');

  for (const args of [
    ['read', 'api@hub'],
    ['send', 'api@hub', 'typed'],
    ['kill', 'api@hub'],
    ['unbind', 'api@hub'],
  ])
    expect((await far.run(args)).stderr).toContain('on another machine');
  web.topic.say('shell panegram msg send api@hub hello');
  await near.topic.shows(/Echo: \[Mail from web.*hello/s);
  expect(ledgerOf(desk.project).prompts).toHaveLength(1);

  const asked = far.run(['ask', 'Ready?', 'yes', 'no']);
  await tapIn(watch(chat.general))('Ready?', 'yes');
  expect((await asked).stdout).toBe('yes');
});
