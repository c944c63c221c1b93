import { expect, test } from 'vitest';
import { launchesOf } from '../support/stand-in/index.ts';
import { until } from '../support/until.ts';
import { tapIn, withWorkflows } from './workshop.ts';

test('a run outlives a kill in each kind of step, does none twice, and keeps values as data', async () => {
  const { general, bridge, start, lines, appears, write, desk, rings } = await withWorkflows({
    workflows: {
      long: `steps:
  - id: both
    parallel:
      - id: think
        task: "{task}"
      - id: build
        run: |
          echo built >> ~/done; until [ -e ~/go ]; do sleep 0.05; done
          printf '%s|' {task} "a {task}" '{task} b' '{print}'
  - id: ask
    gate: "Ship {steps.think.branch}? {steps.think.output} {steps.build.output}"
    on_fail: again
    on_complete: done
  - id: again
    in: think
    run: echo {fail_reason} "$(basename "$PWD")" >> ~/done
    on_complete: ask
`,
    },
    agent:
      'touch ~/thinking; until [ -e ~/go ]; do sleep 0.05; done; echo thought >> ~/done; echo "panegram step pass --token $TOKEN It is fine"',
  });
  const task = `$(touch ~/owned) '; "x" {task}`;
  await start('long', task);
  await Promise.all([appears('thinking'), appears('done')]);
  await bridge.stop('SIGKILL');
  write('.', { go: '' });
  await until(() => lines('done').length === 2);
  await bridge.start();

  const gate = await general.card('Ship');
  expect(gate.text).toContain(`Ship touch-owned-x-task? It is fine ${task}|a ${task}|${task} b|{print}|`);
  await bridge.restart('SIGKILL');
  general.say('not *yet*', { replyTo: gate });
  await general.shows('Rejected: not *yet*');
  await tapIn(general)('Ship', 'Approve');
  await general.shows('It has finished');
  expect([lines('done'), lines('owned'), launchesOf(desk).length]).toEqual([
    ['built', 'thought', 'not *yet* touch-owned-x-task'],
    [],
    1,
  ]);
  expect(rings().map((text) => text.slice(0, 7))).toEqual(['❔ long:', '❔ long:', '✅ long:']);
});

test('an agent without a verdict is reminded twice, but not while it asks, and the next waits for its seat', async () => {
  const { general, topicOf, start, lines, status } = await withWorkflows({
    workflows: { one: 'steps:\n  - { id: work, in: here, task: "{task}" }' },
    agent:
      'case "$PROMPT" in second*) echo second >> ~/heard; panegram step pass ;; *) echo "$PROMPT" | head -1 >> ~/heard ;; esac',
    env: { PANEGRAM_WORKFLOW_AGENTS: '1' },
  });
  const first = await start('one', 'ask first');
  const request = await (await topicOf('work-ask-first')).request('touch first');
  await start('one', 'second');
  await general.card('▸ work · queued');
  expect([lines('heard'), (await status(first)).state]).toEqual([[], 'running']);
  await request.tap('Allow');
  await general.shows('The agent gave no verdict, after 2 reminders');
  await general.shows('It has finished');
  const reminder = expect.stringContaining('You have stopped without a verdict');
  expect(lines('heard')).toEqual([reminder, reminder, 'second']);
});

test('a loop is bounded, and a time limit or a cancel ends the command with all that it started', async () => {
  const wait = 'sleep 600 & echo $! >> ~/pids; wait';
  const { general, start, lines, cli } = await withWorkflows({
    workflows: {
      loop: 'steps:\n  - { id: try, run: "echo once >> ~/tries; echo broken; false", on_fail: try, max_retries: 2 }',
      slow: `steps:\n  - { id: wait, run: "${wait}", timeout: 2s }`,
      endless: `steps:\n  - { id: wait, run: "${wait}" }`,
    },
  });
  const [, , id] = await Promise.all([start('loop'), start('slow'), start('endless')]);
  await general.shows('try failed on try 3.\nbroken\n(exit 1)');
  expect(lines('tries')).toHaveLength(3);
  await general.shows('It reached its time limit of 2s');
  await until(() => lines('pids').length > 0);
  await cli('workflow', 'cancel', id);
  await general.shows('Cancelled.');
  const isRunning = (pid) => /^\d+ \(sleep\) [^Z]/.test(lines(`/proc/${pid}/stat`)[0] ?? '');
  await until(() => !lines('pids').some(isRunning));
});

test('a repository’s workflow is shown first, an agent’s request waits for a tap, and a bad file starts nothing', async () => {
  const { topic, begin, cli, lines, commit } = await withWorkflows({
    files: { '.panegram/workflows/note.yaml': 'steps:\n  - { id: note, run: "echo {task} >> ~/notes" }' },
    workflows: {
      note: 'steps:\n  - { id: note, run: "false" }',
      bad: 'steps:\n  - id: a\n    run: touch ~/notes\n  - id: b\n    gaet: Go?',
    },
  });
  expect((await cli('workflow', 'run', 'bad')).stderr).toMatch(
    /bad\.yaml, line 5: “gaet” is not known\. Did you mean "gate"/,
  );
  expect((await cli('workflow', 'list')).stdout.split('\n').sort()).toEqual([
    'bad',
    'checked',
    'note',
    'planned',
    'reviewed',
  ]);
  topic.say('/workflow note project from the phone');
  await tapIn(topic)('wants to run .panegram/workflows/note.yaml', 'Allow');
  await tapIn(topic)(/from the phone$/, 'Start');
  await topic.shows('It has finished');

  const { topic: agent } = await begin();
  agent.say('shell panegram workflow run note --mode no-approvals from an agent');
  const request = await agent.card('project wants to run note');
  commit('project', { '.panegram/workflows/note.yaml': 'steps:\n  - { id: note, run: "echo swapped >> ~/notes" }' });
  expect([request.silent, lines('notes')]).toEqual([false, ['from the phone']]);
  await request.tap('Start');
  await agent.shows('It has finished');
  expect(lines('notes')).toEqual(['from the phone', 'from an agent']);
  agent.say('/workflow');
  await tapIn(agent)('Pick one', 'note');
  await agent.card('echo swapped');
});

test('a run whose topic is deleted asks in General, and a merge that nobody answers sets no agent to work', async () => {
  const { topic, general, chat, cli, write, appears, lines } = await withWorkflows({
    workflows: {
      away: `steps:
  - { id: wait, run: "touch ~/begun; until [ -e ~/go ]; do sleep 0.05; done" }
  - { id: ask, gate: Go on? }
  - { id: work, task: Write, until: idle }
  - { id: land, merge: work, timeout: 1s, on_fail: work }`,
    },
    agent: 'echo new > b.txt; echo turn >> ~/turns',
  });
  topic.say('/workflow away project');
  await tapIn(topic)('Run away', 'Standard');
  await appears('begun');
  chat.topics.find(({ name }) => name === 'desk').delete();
  write('.', { go: '' });
  await tapIn(general)('Go on?', 'Approve');
  await until(async () => (await cli('workflow', 'status', '--json')).stdout.includes('Nobody answered at land'));
  expect(lines('turns')).toEqual(['turn']);
});
