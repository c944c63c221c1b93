import { readdirSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readPrompt } from '../../src/agents/claude/reading.ts';
import { readScreen, wholeScreen } from '../../src/agents/claude/screen.ts';
import { outputSince, startOf } from '../../src/agents/shell/output.ts';
import { parseCells } from '../../src/screenshot/cells.ts';
import { readMenu } from '../../src/terminal/menu.ts';
import { fenced, newLines } from '../../src/terminal/new-lines.ts';
import { plainLines, readQuestion } from '../../src/terminal/plain/question.ts';
import { finishes, flood, forAll, textOf } from './check.ts';

const escapes = ['\x1b', '\x1b[', '\x1b[2m', '\x1b[38;5;', '\x1b]8;;', '\x07', '\x0e', '\t', ';', '\u200d', '🇩', '漢'];
const marks = [' ', '─', '╌', '❯ ', '1', ' 1. Yes', ' 2. No', '[y/n', '(Y)es/(N)o', ' esc to cancel', '`', '\n', '\n '];
const rows = textOf([...escapes, ...marks]).map((text) => text.split('\n'));
const fixtures = new URL('../fixtures/claude-screens/', import.meta.url);
const recorded = readdirSync(fixtures).map((name) => readFileSync(new URL(name, fixtures), 'utf8').split('\n'));
const rule = '─'.repeat(40);

/** Every reader of screens. */
function readAll(screen) {
  const { dialog = wholeScreen(screen) } = readScreen(screen);
  const { prompt } = readPrompt(dialog, { status: 'waiting', waitingFor: 'permission prompt' }, []);
  const lines = plainLines(screen);
  outputSince(startOf(lines.slice(0, 1), lines), lines.slice(1), true);
  fenced(lines.join('\n'));
  return [prompt, readQuestion(lines)];
}

test('any screen is read, and so is a real one with rows missing or overwritten', () => {
  const damaged = fc
    .tuple(fc.constantFrom(...recorded), fc.nat(44), fc.nat(10), rows)
    .map(([screen, at, count, noise]) => screen.toSpliced(at, count, ...noise));
  forAll(fc.oneof(rows, damaged), (screen) => void readAll(screen));
});

test.each([0, 9])(
  'a long menu with its numbers aligned at the right is read whole, with the cursor on row %i',
  (cursor) => {
    const rows = Array.from({ length: 11 }, (_, at) => `${at === cursor ? '●' : ' '} ${`${at + 1}`.padStart(2)}. Row`);
    expect(readMenu(rows).map(({ highlighted }) => highlighted)).toEqual(rows.map((_, at) => at === cursor));
  },
);

test('a numbered menu is read back, wherever its cursor is and whatever stands above it', () => {
  const labels = fc.array(fc.stringMatching(/^[A-Za-z][\w ,.]{0,30}\w$/), { minLength: 2, maxLength: 9 });
  forAll(rows, labels, fc.nat(), fc.nat(8), (above, names, place, margin) => {
    const options = names.map((label, at) => ({ label, number: at + 1, highlighted: at === place % names.length }));
    const menu = options.map(
      ({ label, number, highlighted }) => `${' '.repeat(margin)}${highlighted ? '❯' : ' '} ${number}. ${label}`,
    );
    expect(readMenu([...above, '', ...menu])).toEqual(options);
  });
});

test('cells never overlap, pass the last column or hold a control character', () => {
  forAll(
    rows,
    fc.integer({ min: 1, max: 80 }),
    fc.constantFrom('nothing', 'sequences', 'emoji'),
    (screen, columns, joining) => {
      for (const cells of parseCells(screen, columns, joining)) {
        const isSound = ({ column, width, text }, at) =>
          column + width <= (cells[at + 1]?.column ?? columns) && !/\p{Cc}/u.test(text);
        expect(cells.every(isSound)).toBe(true);
      }
    },
  );
});

test('new lines come from the new screen, and an unchanged one has none', () => {
  forAll(rows, rows, (before, after) => {
    expect(after).toEqual(expect.arrayContaining(newLines(before, after)));
    expect(newLines(after, after)).toEqual([]);
  });
});

test.each([' ', '1', '[y/n', '(Y)es/(N)o', '· from the ', '\n 1. Yes', '\n\n  text', '\x1b[', '\x1b]8;;'])(
  'a flood of %j in a dialog is read',
  (piece) => void finishes(() => readAll(flood(piece, `${rule}\n `).split('\n'))),
);

test.each([';', '1', '1;'])('an escape sequence that goes on with %j for ever is read', (piece) => {
  for (const start of ['\x1b[', '\x1b]']) {
    const row = flood(piece, start);
    finishes(() => [readAll([rule, `❯ ${row}`, rule]), parseCells([row.slice(0, -1)], 80, 'emoji')]);
  }
});

test.each(['\x1b[', '\x1b]8;;', '\u0301'])('a flood of %j is placed on the grid', (piece) => {
  finishes(() => parseCells([flood(piece, 'a')], 80, 'emoji'));
});
