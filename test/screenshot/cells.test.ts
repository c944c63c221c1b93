import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { parseCells } from '../../src/screenshot/cells.ts';
import { inksOf } from '../../src/screenshot/palette.ts';
import { tmuxJoining } from '../../src/screenshot/widths.ts';
import { openDesk } from '../support/desk.ts';

const seeded = { seed: 20_240_607, numRuns: 500 };
const textOf = (cells) => cells.map(({ text }) => text).join('');
const stringOf = (...units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 40, size: 'max' });

test('escapes leave the text as it is', () => {
  const text = stringOf(...'am[];:0 \\漢🚀─', 'e\u0301');
  const sequence = fc.oneof(
    stringOf(...'0123458;:').map((parameters) => `\x1b[${parameters}m`),
    fc.tuple(text, fc.constantFrom('\x07', '\x1b\\')).map(([target, end]) => `\x1b]8;;${target}${end}`),
    fc.constantFrom('\x1b[?25l', '\x1b[2 q', '\x1b[>4;2m', '\x1b(B', '\x1b7', '\x1bPdata\x1b\\', '\r'),
  );
  const property = fc.property(fc.array(fc.tuple(sequence, text)), (parts) => {
    const [cells] = parseCells([parts.flat().join('')], Infinity, 'emoji');
    expect(textOf(cells)).toBe(parts.map(([, each]) => each).join(''));
  });
  fc.assert(property, seeded);
});

test('any input gives cells that follow each other within the columns, in real colours', () => {
  const broken = stringOf(...'\x1b[];:m259\t\x0e\u200d\ufe0f🇩🏽👍漢', '\x1b[38;', '\x1b[48:2:', '\ud800');
  const rows = fc.array(fc.oneof(broken, fc.string({ unit: 'binary' })));
  const property = fc.property(rows, fc.constantFrom('nothing', 'sequences', 'emoji'), (lines, joining) => {
    const parsed = parseCells(lines, 20, joining);
    expect(parsed).toHaveLength(lines.length);
    for (const cells of parsed) {
      let end = 0;
      for (const { text, column, width, style } of cells) {
        expect(column).toBe(end);
        expect(text).not.toMatch(/\p{Cc}/u);
        expect(
          Object.values(inksOf(style))
            .flat()
            .every((value) => value >= 0 && value <= 255),
        ).toBe(true);
        end += width;
      }
      expect(end).toBeLessThanOrEqual(20);
    }
  });
  fc.assert(property, seeded);
});

test('the lines of curses, and tabs, become what the terminal shows', () => {
  expect(parseCells(['\x0elqk', 'x\x0fx\ty'], 80, 'emoji').map(textOf)).toEqual(['┌─┐', '│x      y']);
});

test.each([
  ['sequences', [1, 2, 2]],
  ['emoji', [2, 2]],
])('when tmux joins %s, a styled sign and a toned hand take %j', (joining, widths) => {
  expect(parseCells(['⚠️👍🏽'], 80, joining)[0].map(({ width }) => width)).toEqual(widths);
});

test('widths agree with the real tmux', async () => {
  const desk = await openDesk();
  onTestFinished(() => desk.close());
  const samples = [
    '漢字',
    'ｶＡ',
    '한',
    '\u1112\u1161\u11ab',
    'e\u0301',
    '⏺⎿✻⏸⛶',
    '✋🔒',
    '⚠️',
    '👍🏽',
    '👨‍👩‍👧',
    '🇩🇪',
    '1️⃣',
    'ที่',
  ];
  // tmux itself moves to column 20 for each bar.
  writeFileSync(
    join(desk.project, 'samples'),
    `\x1b[2J\x1b[H${samples.map((each) => `${each}\x1b[21G|\n`).join('')}end`,
  );
  const pane = await desk.openWindow();
  await pane.submit('cat samples');
  await pane.shows(/end/);
  const rows = (await desk.tmux('-u', 'capture-pane', '-p', '-e', '-N', '-t', pane.id)).split('\n');
  const parsed = parseCells(rows.slice(0, samples.length), 100, tmuxJoining(desk.env));
  expect(parsed.map((cells) => cells.find(({ text }) => text === '|').column)).toEqual(samples.map(() => 20));
});
