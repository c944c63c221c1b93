import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { gitAt } from '../fleet/repositories.ts';
import { claude } from '../support/claude.ts';
import { codex } from '../support/codex.ts';
import { modulesOf } from '../support/programs.ts';
import { scenario } from '../support/scenario.ts';

/** Claude Code, whose user lets it write files, and Codex. The others are kept off the PATH, or one of them would review. */
function install(desk) {
  const [bin, { PATH }] = [join(desk.root, 'bin'), desk.env];
  claude.install(desk, { permissions: { allow: ['Edit', 'Write'] } });
  codex.install(desk);
  mkdirSync(bin);
  for (const name of ['claude', 'codex']) symlinkSync(join(modulesOf(), '.bin', name), join(bin, name));
  desk.env.PATH = `${bin}:${PATH}`;
}

async function withBoth() {
  const world = await scenario({ agent: { install }, flood: false });
  const { desk, bridge, chat } = world;
  const { create, git } = gitAt(desk.home, desk.env);
  create('project', { 'a.txt': 'one\n' });
  await Promise.all([desk.openWindow(), bridge.start()]);
  return {
    ...world,
    general: world.watch(chat.general),
    start: (...args) => bridge.run(['workflow', 'run', ...args], { cwd: desk.project, reject: true }),
    onMain: (name) => git('project', 'show', `main:${name}`),
    rings: () =>
      [chat.general, ...chat.topics]
        .flatMap(({ botMessages }) => botMessages.filter(({ silent }) => !silent))
        .map(({ text }) => text.split('\n')[0]),
  };
}

test('reviewed: Claude Code fails its check and mends it, Codex passes it unasked, and a tap merges', async () => {
  const { model, topic, general, start, onMain, rings } = await withBoth();
  model.on(/^Write the answer/, { write: 'answer.txt', content: 'wrong\n' }, { say: 'All checks pass.' });
  model.on(/^Your work has not.*not yet/s, { edit: 'answer.txt', from: 'wrong', to: 'right' });
  model.on(/^Review the work/, { run: 'ls answer.txt' }, ([listing], prompt) => ({
    namespace: 'mcp__panegram_granted',
    tool: 'step_pass',
    input: { token: /--token (\w+)/.exec(prompt)[1], reason: `Saw ${listing.trim().split('\n').at(-1)}` },
  }));
  await start('reviewed', 'Write the answer', '--check', 'grep right answer.txt || { echo not yet; exit 1; }');

  await (await topic('write-answer')).shows('All checks pass.');
  await (await topic('review-write-answer')).shows('Codex in');
  const card = await (await topic('write-answer')).card('Review passed. Saw answer.txt');
  expect(rings()).toEqual(['✅ reviewed: Write the answer']);
  expect(() => onMain('answer.txt')).toThrow();
  await card.tap('Merge');
  await general.shows(/✓ check ×2\n✓ review.*✓ merge$/s);
  expect(onMain('answer.txt')).toBe('right');
});

test('planned: Claude Code plans, and what the user approves is checked and merged', async () => {
  const { model, topic, general, start, onMain } = await withBoth();
  const plan = 'tasks:\n  - { id: note, goal: Write the note, allowed: [note.txt], checks: [test -s note.txt] }';
  model.on(/^Plan this work/, { say: `One task will do.\n\n\`\`\`yaml\n${plan}\n\`\`\`` });
  model.on(/^Write the note/, { say: 'It is written.' });
  model.on(/^Your work has not.*No file has changed/s, { write: 'note.txt', content: 'noted\n' });
  await start('planned', 'Take notes');

  await (await general.card(/1\. note\n.*Runs: test -s note\.txt/s)).tap('Approve');
  await (await (await topic('note')).card('Passed: test -s note.txt')).tap('Merge');
  await general.shows('It has finished');
  expect(onMain('note.txt')).toBe('noted');
});
