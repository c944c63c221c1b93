import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { describeDialog } from '../../src/agents/claude/describe.ts';
import { readScreen } from '../../src/agents/claude/screen.ts';
import { help } from '../../src/chat/help.ts';
import { questionCard } from '../../src/chat/prompt-card/questions.ts';
import { closedCard, openCard } from '../../src/chat/prompt-card/view.ts';
import { splitMessage } from '../../src/telegram/split.ts';
import { allow, deny } from '../../src/terminal/dialog.ts';
import { readQuestion } from '../../src/terminal/plain/question.ts';

const opened = (prompt) => ({ id: 'a', prompt: { title: 'Asks', notes: [], blocksWork: true, ...prompt } });
const labelsOf = ({ buttons }) => buttons.flat().map(({ text }) => text);
const entitiesOf = ({ text: { text, entities } }, kind) =>
  entities.filter(({ type }) => type === kind).map(({ offset, length }) => text.slice(offset, offset + length));

function onScreen(rows, more) {
  const { text, choices } = readQuestion(rows);
  return opened({ content: { format: 'screen', text }, choices, ...more });
}

test('the model menu is reflowed, with short buttons', () => {
  const rows = readFileSync(new URL('../fixtures/claude-screens/fullscreen-model.ansi', import.meta.url), 'utf8');
  const open = opened(describeDialog(readScreen(rows.split('\n')).dialog, false));
  const card = openCard(open);
  expect(labelsOf(card)).toEqual(['Default (recommended) ✔', 'Opus', 'Fable', 'Sonnet', 'Haiku', 'Cancel']);
  expect(card.text.text).toMatch(/^💬 Select model\nYour pick is the default.*\n\n• Default/);
  expect(card.text.text).toContain('per Mtok ($0.50/$2.50 for prompts over 100k)\n\n◐ Medium effort (default)');
  expect(card.text.text).not.toMatch(/ {2}|❯|←/);
  expect(entitiesOf(card, 'pre')).toEqual([]);
  const closed = closedCard(open, { by: 'chat', answer: { choice: open.prompt.choices[1].id } });
  expect(closed.text.text).toMatch(/^Select model\n.*\n\n✅ Opus$/);
});

test('wrapped sentences are joined, and an option that its button says is not repeated', () => {
  const rows = [
    '  Trusting a folder lets the agent load its settings, hooks and',
    '  commands from setup.sh, such as /deploy. Do you trust it?',
    '',
    '› 1. Trust it',
    '  2. Cancel',
  ];
  const card = openCard(onScreen(rows));
  expect(card.text.text).toBe(`💬 Asks\n${rows[0].trim()} ${rows[1].trim()}`);
  expect(labelsOf(card)).toEqual(['Trust it', 'Cancel', 'Close the dialog']);
  expect(entitiesOf({ text: splitMessage(card.text)[0] }, 'code')).toEqual(['setup.sh', '/deploy']);
});

test('a description below its option stays off the button, and the cursor marks the present setting', () => {
  const rows = ['  1. Auto', '     Let it decide which is best for the task', '● 2. Manual', '     Pick one'];
  const card = openCard(onScreen([...rows, '', '(Press Esc to close)'], { blocksWork: false }));
  expect(labelsOf(card)).toEqual(['Auto', '• Manual', 'Cancel']);
  expect(card.text.text).toBe('💬 Asks\n\n• Auto: Let it decide which is best for the task\n• Manual: Pick one');
});

test('a menu without numbers is not repeated either', () => {
  const card = openCard(onScreen(['ready', '> choose', '❯ Red', `  ${'é'.repeat(50)}`, '', 'Enter to select']));
  expect(labelsOf(card)).toEqual(['1. Red', `2. ${'é'.repeat(30)}…`, 'Cancel']);
  expect(card.text.text).toBe(`💬 Asks\nready\n> choose\n\n2. ${'é'.repeat(50)}`);
});

test('what is being approved stays as it was drawn, also when it looks like the menu', () => {
  const command = ['Run this?', '', '  cat > steps <<END', '  1. Yes', '  END', '  rm  -r old', '  rm -r new'];
  const rows = [...command, '', '❯ 1. Yes', '  2. No'];
  expect(entitiesOf(openCard(onScreen(rows)), 'pre')).toEqual([command.join('\n')]);
  expect(entitiesOf(openCard(onScreen(rows, { choices: [allow, deny] })), 'pre')).toEqual([rows.join('\n')]);
});

test('a grant that its button cuts is spelt out, in the file if need be', () => {
  const cardFor = (label) =>
    openCard(
      opened({
        content: { format: 'code', text: 'npm run build' },
        choices: [allow, { id: 'b', kind: 'always', label }, { id: 'c', kind: 'always', label: 'Auto mode' }, deny],
      }),
    );
  const grant = 'Always allow commands that start with “npm run”, in every project';
  const card = cardFor(grant);
  expect(labelsOf(card)).toEqual(['Allow', 'Deny', '1. Always allow commands that…', '2. Auto mode']);
  expect(card.text.text).toBe(`🔐 Asks\nnpm run build\n\n1. ${grant}`);
  expect(cardFor(`${'word '.repeat(900)}everywhere`).file.content).toMatch(/^npm run build\n.*everywhere$/s);
});

test('a question lists only what its buttons leave out', () => {
  const long = 'Keep the old schema and migrate it';
  const options = [`${long} now`, `${long} later`, 'Drop it'].map((label) => ({ label, description: '' }));
  const open = opened({ questions: [{ text: 'Which?', options }], choices: [] });
  const card = questionCard(open, { answers: [], ticked: [] });
  expect(labelsOf(card)).toEqual(['1. Keep the old schema and…', '2. Keep the old schema and…', '3. Drop it']);
  expect(card.text.text).toContain(`Which?\n\n1. ${long} now\n2. ${long} later\n\nReply`);
});

test('/help shows a command that has no task yet, and none that is gone', () => {
  const commands = ['brand_new', 'next', 'sessions'].map((name) => ({ name, description: 'It' }));
  let shown = '';
  help([{ commands }]).commands[0].run({ respond: ({ text }) => (shown = text.text) });
  expect(shown).toContain('\n\nSee who needs you\n/sessions – It\n/next – It\n\nMore\n/brand_new – It\n\nAny');
});
