import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { claude } from '../support/claude.ts';
import { childrenOf } from '../support/desk.ts';
import { gate } from '../support/model/script.ts';
import { scenario } from '../support/scenario.ts';
import { until } from '../support/until.ts';

const questions = [
  { header: 'Features', question: 'Which features?', options: ['Auth', 'Search', 'Billing'], multiple: true },
  { header: 'Database', question: 'Which database?', options: ['Postgres', 'SQLite'] },
  { header: 'Extras', question: 'Which extras?', options: ['Lint', 'Docs'], multiple: true },
];

describe.each([
  ['with hooks', true],
  ['without hooks', false],
])('%s', (_, hooks) => {
  const setup = { agent: claude, hooks, flood: false };

  test('several questions, with ticks and free text, are answered together', async () => {
    const { begin, model } = await scenario(setup);
    const { topic } = await begin();
    model.on('ask', { ask: questions });
    topic.say('ask');
    const card = await topic.card('Question 1 of 3');
    for (const label of ['Billing', 'Auth', 'Done']) await (await card.tap(label)).answer;
    await (await topic.card('Which database?')).tap('SQLite');
    await (await (await topic.card('Which extras?')).tap('Docs')).answer;
    topic.say('Changelog', { replyTo: card });
    await topic.shows('Done in');
    expect(model.toolResults.join()).toMatch(/Auth, Billing.*SQLite.*Docs, Changelog/s);
  });

  test('a plan is shown, sent back with a reason, and approved without leaving manual mode', async () => {
    const { begin, model } = await scenario(setup);
    const { topic, pane } = await begin({ command: 'claude --permission-mode plan', ready: /plan mode on/ });
    // Claude Code names its plan file only in the error for a plan that is given without one.
    const writePlan = ([error]) => ({ write: /\/\S+\.md/.exec(error)[0], content: '# Steps\n\n1. Do it' });
    const present = { tool: 'ExitPlanMode', input: {} };
    model.on('plan', { tool: 'ExitPlanMode', input: { plan: 'x' } }, writePlan, present, present);
    model.on('[Tool call refused by user] Shorter', present);
    topic.say('plan');
    topic.say('Shorter', { replyTo: await topic.card(/this plan\?\nSteps\n+1\. Do it/) });
    await topic.shows('Denied: Shorter');
    await (await topic.card('this plan?')).tap('Allow');
    await pane.shows('manual mode on');
  });

  test('an edit shows as a diff', async () => {
    const { begin, model, desk } = await scenario(setup);
    const { topic } = await begin({ columns: 40 });
    const path = join(desk.project, 'a-file-with-a-rather-long-name.txt');
    // With a task, Claude Code draws its list of tasks below each dialog.
    const task = { tool: 'TaskCreate', input: { subject: 'Edit', description: 'Edit' } };
    model.on('edit', task, { write: path, content: 'one\ntwo\n' }, { edit: path, from: 'one\ntwo', to: 'one\n2' });
    topic.say('edit');
    await (await topic.card('+one\n+two')).tap('Allow');
    await (await topic.card(' one\n-two\n+2')).tap('Allow');
    await topic.shows('Done in');
    expect(readFileSync(path, 'utf8')).toBe('one\n2\n');
  });

  test('two subagents ask at once, and each gets its own answer', async () => {
    const { begin, model, exists } = await scenario(setup);
    const { topic } = await begin();
    model.on('delegate', [{ delegate: 'task a' }, { delegate: 'task b' }]);
    for (const name of ['a', 'b']) model.on(`task ${name}`, { run: `touch sub-${name}` });
    topic.say('delegate');
    const first = await topic.card(/general-purpose subagent.*touch sub-/s);
    const [refused, allowed] = first.text.includes('sub-a') ? ['sub-a', 'sub-b'] : ['sub-b', 'sub-a'];
    await first.tap('Deny');
    await (await topic.card(new RegExp(`subagent.*touch ${allowed}`, 's'))).tap('Allow');
    await until(() => exists(allowed));
    expect(exists(refused)).toBe(false);
    expect((await topic.shows('background task')).silent).toBe(true);
  });
});

test('the folder trust dialog, with exit preselected, is a card, and a message waits behind it', async () => {
  const { begin, desk } = await scenario({ agent: claude });
  const directory = join(desk.root, 'untrusted');
  mkdirSync(directory);
  const { topic } = await begin({ name: 'new', directory, ready: /Trust this folder/ });
  const card = await topic.card('Trust this folder?');
  topic.say('first words');
  await topic.shows('Held');
  await card.tap('Yes, I trust this folder');
  await topic.shows('Echo: first words');
  expect(topic.all('✅ Yes, I trust')).toEqual([card]);
});

test('commands go to the agent, and show their result', async () => {
  const { begin, desk, model, exists } = await scenario({ agent: claude, flood: false });
  mkdirSync(join(desk.project, '.claude/commands'), { recursive: true });
  writeFileSync(join(desk.project, '.claude/commands/greet.md'), 'Say hi to $ARGUMENTS');
  const { topic } = await begin();
  topic.say('/cost');
  topic.say('/greet the team');
  await topic.shows('Estimated cost');
  await topic.shows('Echo: Say hi to the team');
  topic.say('/model');
  await (await topic.card('Select model')).tap('Sonnet');
  await (await topic.card('Switch model?')).tap('Yes, switch');
  await topic.shows(/Set model to .Sonnet/);
  topic.say('/cle');
  await topic.shows('no command /cle. Did you mean /clear?');
  topic.say('!echo from-the-shell');
  await topic.shows(/^from-the-shell$/);
  topic.say('!touch forwarded', { forwarded: true });
  await until(() => model.prompts.some((prompt) => prompt.endsWith('\n!touch forwarded')));
  expect(exists('forwarded')).toBe(false);
  expect(topic.all('At the desk')).toEqual([]);
});

test('a dialog with no menu is worked with a key pad', async () => {
  const { begin, telegram } = await scenario({ agent: claude, flood: false });
  const { topic, pane } = await begin();
  topic.say('/config');
  const card = await topic.card('Settings');
  const enter = card.buttons.find(({ text }) => text === 'Enter');
  expect(card.file.kind).toBe('photo');
  await card.tap('↓');
  await pane.shows(/esc to close/);
  await telegram.until(() => card.edits > 0);
  expect((await (await card.tap(enter)).answer).text).toContain('Nothing was pressed');
  await card.tap('Esc');
  await topic.shows('Closed');
  await topic.echo('back');
});

test('progress shows streamed text, todos and, when full, thinking and output; the reply has the checklist', async () => {
  const { begin, model } = await scenario({ agent: claude });
  const { topic } = await begin();
  const pause = gate();
  const create = (subject) => ({ tool: 'TaskCreate', input: { subject, description: subject } });
  model.on(
    'work',
    [create('Read'), create('Write')],
    [
      { think: 'Pondering' },
      { tool: 'TaskUpdate', input: { taskId: '1', status: 'completed' } },
      { run: 'echo printed' },
    ],
    [{ say: 'First line\n' }, pause, { say: 'Second line' }],
  );
  topic.say('/verbose full');
  topic.say('work');
  await topic.card(/1\/2 done.*Pondering.*✓ Bash echo printed\nprinted.*First line/s);
  pause.open();
  await topic.shows(/Second line\n\n☑ Read\n☐ Write\n\nDone in/);
});

test('a turn that is stopped before any output still ends', async () => {
  const { begin, model } = await scenario({ agent: claude });
  const { topic } = await begin();
  model.on('hang', gate());
  topic.say('hang');
  await topic.card('Thinking');
  topic.say('/stop');
  await topic.shows('Stopped after');
  await topic.echo('next');
  expect(model.prompts).toEqual(['hang', 'next']);
});

describe('in awkward moments', () => {
  const setup = { agent: claude, flood: false };

  test('requests that a small pane cannot tell apart cannot be allowed', async () => {
    const { begin, model } = await scenario(setup);
    const { topic } = await begin({ columns: 80, rows: 14 });
    model.on('delegate', [{ delegate: 'task a' }, { delegate: 'task b' }]);
    for (const name of ['a', 'b']) model.on(`task ${name}`, { run: `touch ${name}${'\necho same'.repeat(20)}` });
    topic.say('delegate');
    const card = await topic.card('too small to show which');
    expect(card.text).toMatch(/(touch [ab].*){2}/s);
    expect(card.buttons.map(({ text }) => text)).toEqual(['Deny']);
  });

  test('a pane too small to show the command still gives a card with all of it', async () => {
    const { begin, model, exists } = await scenario({ ...setup, hooks: false });
    const { topic } = await begin({ columns: 50, rows: 12 });
    model.on('go', { run: 'touch out-of-view' });
    topic.say('go');
    await (await topic.card('touch out-of-view')).tap('Allow');
    await topic.shows('Done in');
    expect(exists('out-of-view')).toBe(true);
  });

  test('any tool’s card survives a restart', async () => {
    const { begin, model, desk, bridge } = await scenario(setup);
    const { topic, pane } = await begin();
    writeFileSync(join(desk.root, 'outside.txt'), 'far away');
    model.on('go', { tool: 'Read', input: { file_path: join(desk.root, 'outside.txt') } });
    topic.say('go');
    const card = await topic.card('Use Read?');
    await pane.shows(claude.asksPermission);
    await bridge.restart('SIGKILL');
    await card.tap('Allow');
    await topic.shows('Done in');
    expect(model.toolResults.join()).toContain('far away');
  });

  test('commands work during a turn, and a slow one’s output outlasts the next message', async () => {
    const { begin, model } = await scenario(setup);
    const { topic } = await begin();
    const pause = gate();
    model.on('work', [{ say: 'Busy\n' }, pause]);
    for (const text of ['work', '/cost', '/model']) topic.say(text);
    await topic.shows('Estimated cost');
    await (await topic.card('Select model')).tap('Cancel');
    await topic.shows('Cancelled');
    pause.open();
    await topic.shows('Done in');
    for (const text of ['!sleep 2; echo late-output', 'hello']) topic.say(text);
    await topic.shows(/^late-output$/);
  });

  test('the transcript view hides neither a request nor the message box for long', async () => {
    const { begin, model, exists } = await scenario({ ...setup, hooks: false });
    const { topic, pane } = await begin();
    const pause = gate();
    model.on('go', [pause, { run: 'touch hidden' }]);
    const openView = () => pane.press('C-o').then(() => pane.shows('detailed transcript'));
    await topic.echo('first');
    await openView();
    topic.say('go');
    await until(() => model.prompts.includes('go'));
    await openView();
    pause.open();
    await (await topic.card('hides what it asks')).tap('Close the view');
    await (await topic.card('touch hidden')).tap('Allow');
    await until(() => exists('hidden'));
    expect(model.prompts).toEqual(['first', 'go']);
  });

  test('a message that the agent had only queued is reported when the agent dies', async () => {
    const { begin, model, telegram } = await scenario(setup);
    const { topic, pane } = await begin();
    model.on('work', gate());
    topic.say('work');
    await until(() => model.prompts.includes('work'));
    const queued = topic.say('and then');
    await telegram.until(() => queued.reaction);
    process.kill(childrenOf(await pane.show('#{pane_pid}')).at(-1), 'SIGKILL');
    expect((await topic.card('Not delivered')).replyToId).toBe(queued.id);
  });

  test('replies from an agent that quit, and from its successor, arrive once after an outage', async () => {
    const { begin, bridge } = await scenario(setup);
    const { topic, pane } = await begin();
    await topic.echo('first');
    await bridge.stop('SIGKILL');
    for (const [prompt, next] of [
      ['second', `${claude.command} --continue`],
      ['third', claude.command],
    ]) {
      await pane.submit(prompt);
      await pane.shows(`Echo: ${prompt}`);
      await pane.submit('/exit');
      await pane.shows(/Resume this session.*\n\$$/ms);
      await pane.submit(`clear; ${next}`);
      await until(async () => !(await pane.screen()).includes('Resume this session'));
      await pane.shows(claude.ready);
    }
    await pane.submit('fourth');
    await pane.shows('Echo: fourth');
    await bridge.start();
    await topic.echo('fifth');
    expect(topic.all('Echo').map(({ text }) => text.split(/\s/)[1])).toEqual([
      'first',
      'second',
      'third',
      'fourth',
      'fifth',
    ]);
  });
});
