import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ledgerOf, wholeLaunchesOf } from '../support/stand-in/index.ts';
import { withWorkflows } from './workshop.ts';

const toldTo = ({ args }) => args[args.indexOf('--append-system-prompt') + 1];

test('a role comes from the repository, else the user, else Panegram, and its agent finds this bridge', async () => {
  const { desk, bridge, write, cli, topicOf, general } = await withWorkflows({
    files: { '.panegram/roles/worker.md': 'From the repository.' },
    settings: { presets: { tidy: { directory: '~/project', role: 'tester', instructions: 'From the preset.' } } },
  });
  write(bridge.directory, { 'roles/worker.md': 'Beaten.', 'roles/tester.md': 'From the user.' });
  rmSync(join(desk.root, 'tools/panegram'));
  expect((await cli('spawn', '--role', 'testr')).stderr).toMatch(/no role called testr.*tester/);

  await cli('spawn', '--role', 'Worker', 'first');
  const lead = await topicOf('first');
  await lead.shows('Done in');
  lead.say('shell PANEGRAM_DIR=/nowhere panegram spawn --role reviewer second');
  await (await lead.request(/wants to start.*role=reviewer/s)).tap('Allow');
  await (await topicOf('second')).shows('Done in');
  general.say('/new tidy third');
  await (await topicOf('third')).shows('Done in');

  expect(wholeLaunchesOf(desk).map(toldTo)).toEqual([
    expect.stringMatching(/^From the repository\.\n\nYou run under Panegram.*panegram notify/s),
    expect.stringMatching(/^You are a reviewer/),
    expect.stringMatching(/^From the user\.\n\nFrom the preset\./),
  ]);
  expect(JSON.stringify(wholeLaunchesOf(desk))).not.toContain('--allowedTools');
  general.say('/sessions');
  const { text } = await general.shows('🏷 role=tester');
  expect(text.match(/↳.*\n.*/g)).toEqual(['↳ started by first\n🏷 role=reviewer']);
});

/** A supervisor that has answered its first message. The chat takes a message a second, so most is read from the ledger. */
async function supervised() {
  const world = await withWorkflows({
    workflows: {
      twice: `steps:
  - { id: one, role: worker, until: idle, task: One }
  - { id: two, to: one, until: idle, task: Two }`,
    },
    agent: `case "$PROMPT" in
      *"from Panegram"*"Again"*) panegram msg send job again ;;
      *"from Panegram"*) echo Heard ;;
      *again*) echo Again ;;
      everyone*) panegram list ;;
      *) echo "Did $PROMPT" ;;
    esac`,
  });
  await world.cli('spawn', '--role', 'supervisor', 'boss');
  const boss = await world.topicOf('boss');
  await boss.shows('Did boss');
  const prompts = (text) => ledgerOf(world.desk.project).prompts.filter((each) => each.includes(text));
  return { ...world, boss, prompts };
}

test('a supervisor hears of a worker’s end silently, rings with an answer, and cannot loop', async () => {
  const { desk, cli, boss, prompts } = await supervised();
  expect(
    wholeLaunchesOf(desk)[0]
      .args.join(' ')
      .match(/(?<=Bash\(panegram )[^:]+/g),
  ).toEqual(['list', 'workflow status']);
  await cli('spawn', '--role', 'worker', 'job');
  await boss.shows(/^✉ From Panegram\njob has finished its turn\..*\nDid job$/);
  expect((await boss.shows('Heard')).silent).toBe(true);
  boss.say('everyone?');
  expect((await boss.shows(/job\s+claude\s+idle/)).silent).toBe(false);

  await cli('send', 'job', 'again');
  await expect.poll(() => prompts('again')).toHaveLength(5);
  for (const name of ['job', 'boss']) await cli('wait', name);
  expect([prompts('again').length, prompts('> Again').length]).toEqual([5, 4]);
});

test('a supervisor hears of a run once, at its end, and is shown to have started its agents', async () => {
  const { boss, general, prompts } = await supervised();
  boss.say('shell panegram workflow run twice');
  await (await boss.card('wants to run twice')).tap('Standard');
  await expect
    .poll(() => prompts('from Panegram'))
    .toEqual([expect.stringMatching(/\]\n> The run \w+ \(twice\) is done\.$/)]);
  general.say('/sessions');
  await general.shows('↳ started by boss\n🏷 workflow=twice role=worker');
});
