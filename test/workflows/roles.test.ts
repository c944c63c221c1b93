import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { wholeLaunchesOf } from '../support/stand-in/index.ts';
import { withWorkflows } from './workshop.ts';

const toldTo = ({ args }) => args[args.indexOf('--append-system-prompt') + 1];

test('a role comes from the repository, else the user, else Panegram, and its agent finds this bridge', async () => {
  const { desk, bridge, write, cli, topicOf, general } = await withWorkflows({
    files: { '.panegram/roles/worker.md': 'From the repository.' },
    settings: { presets: { tidy: { role: 'tester', instructions: 'From the preset.' } } },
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
  console.log(text);
});

test('a supervisor hears silently of a worker’s end and once of a run’s, and cannot loop with a worker', async () => {
  const { desk, cli, topicOf, general, rings } = await withWorkflows({
    workflows: {
      twice:
        'steps:\n  - { id: one, role: worker, in: here, until: idle, task: One }\n  - { id: two, to: one, until: idle, task: Two }\n  - { id: ask, gate: Fine? }',
    },
    agent: `case "$PROMPT" in
      *"from Panegram"*"Again"*) panegram msg send job again ;;
      *"from Panegram"*) echo Heard ;;
      *again*) echo Again ;;
      everyone*) panegram list ;;
      *) echo "Did $PROMPT" ;;
    esac`,
  });
  await cli('spawn', '--role', 'supervisor', 'boss');
  const boss = await topicOf('boss');
  await boss.shows('Did boss');
  expect(
    wholeLaunchesOf(desk)[0]
      .args.join(' ')
      .match(/(?<=Bash\(panegram )[^:]+/g),
  ).toEqual(['list', 'workflow status']);
  await cli('spawn', '--role', 'worker', 'job');
  await boss.shows(/^✉ From Panegram\njob has finished its turn\..*\nDid job$/);
  await boss.shows('Heard');

  boss.say('shell panegram workflow run twice');
  await (await boss.card('wants to run twice')).tap('Standard');
  const gate = await boss.card('Fine?');
  general.say('/sessions');
  await general.shows('↳ started by boss\n🏷 workflow=twice role=worker');
  await gate.tap('Approve');
  await boss.shows('Heard', 2);
  expect(boss.all('✉ From Panegram').map(({ text }) => text)).toEqual([
    expect.stringContaining('job has finished'),
    expect.stringMatching(/The run \w+ \(twice\) is done\./),
  ]);
  boss.say('everyone?');
  const answer = await boss.shows(/job\s+claude\s+idle/);
  expect([answer.silent, rings().includes('Heard')]).toEqual([false, false]);

  const job = await topicOf('job');
  job.say('again');
  await boss.shows('Not passed on');
  expect(job.all(/^Again/)).toHaveLength(5);
});
