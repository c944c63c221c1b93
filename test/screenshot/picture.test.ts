import { afterAll, describe, expect, test } from 'vitest';
import { Camera } from '../../dist/screenshot/camera.js';
import { background, coloursIn, foreground, inkIn, pictureOf, withoutFonts } from './picture.ts';

const camera = new Camera(withoutFonts);
afterAll(() => camera.close());
const shoot = (rows, frame) => pictureOf(camera, rows, frame);

describe('styles', () => {
  test.each([
    ['0', foreground],
    ['31', '229,83,75'],
    ['91', '255,123,114'],
    ['1;30', '125,125,133'],
    ['38;5;174', '215,135,135'],
    ['38:5:244', '128,128,128'],
    ['38;2;1;2;3', '1,2,3'],
    ['38:2:1:2:3', '1,2,3'],
    ['38:2::1:2:3', '1,2,3'],
    ['2;38;2;200;200;200;48;2;100;100;100', '160,160,160'],
    ['7;48;2;1;2;3', '1,2,3'],
    ['8;42', '63,185,80'],
    ['31;38;5;999;39', foreground],
  ])('%s paints a full block %s', async (parameters, colour) => {
    expect(coloursIn((await shoot([`\x1b[${parameters}m█`])).cell(0))).toEqual([colour]);
  });

  test('a background fills its cells exactly, and carries over to the next row', async () => {
    const picture = await shoot([' \x1b[48;2;9;8;7m  ', ' \x1b[0m ']);
    expect(coloursIn([...picture.cell(1, 0, 2), ...picture.cell(0, 1)])).toEqual(['9,8,7']);
    expect(inkIn(picture.area(-8, -8, picture.width, picture.height))).toBe(3 * 200);
  });

  test('each attribute looks different, and bold has more ink', async () => {
    const attributes = ['0', '1', '2', '3', '1;3', '4', '4:2', '4:3', '4:4', '4:5', '4;58;5;1', '7', '8', '9'];
    const picture = await shoot(attributes.map((parameters) => `\x1b[0;${parameters}mn`));
    expect(new Set(attributes.map((_, row) => picture.cell(0, row).join())).size).toBe(attributes.length);
    expect(inkIn(picture.cell(0, 1))).toBeGreaterThan(inkIn(picture.cell(0, 0)));
  });
});

describe('lines and blocks', () => {
  test.each(['┌─┐│└┘', '╭─╮│╰╯', '┏━┓┃┗┛', '╔═╗║╚╝'])('%s joins without a seam', async (set) => {
    const [topLeft, across, topRight, down, bottomLeft, bottomRight] = set;
    const picture = await shoot([topLeft + across + topRight, `${down} ${down}`, bottomLeft + across + bottomRight]);
    const slices = (from, to, cut) => Array.from({ length: to - from + 1 }, (_, index) => cut(from + index));
    const sides = [
      ...[0, 40].map((top) => slices(9, 20, (x) => picture.area(x, top, 1, 20))),
      ...[0, 20].map((left) => slices(15, 44, (y) => picture.area(left, y, 10, 1))),
    ];
    for (const side of sides) {
      expect(side[0]).toContain(foreground);
      expect(new Set(side.map(String)).size).toBe(1);
    }
  });

  test('blocks, shades, dashes and braille cover their share of the cell', async () => {
    const shares = { '█': 200, '▀': 100, '▐': 100, '▂': 50, '▛': 150, '▞': 100, '▒': 200, '─': 10, '╌': 6, '⠀': 0 };
    const picture = await shoot([Object.keys(shares).join(''), '⠁⢀']);
    expect(Object.keys(shares).map((_, column) => inkIn(picture.cell(column)))).toEqual(Object.values(shares));
    expect([picture.at(2, 22), picture.at(17, 37), picture.at(7, 22)]).toEqual([foreground, foreground, background]);
  });
});

describe('glyphs, with no system fonts', () => {
  const ofAgents = '·é—’•…›ℹ←↑→↓↳⇆∷⎿⏸⏺⏵■▣△▸◇●◐◯◼⚠⛀⛁⛝⛶✓✔✢✦✳✶✻✽❯⬝⬥⧉⊶⊷☐☒※⎯⠋⠙⣿╹▎░';
  const wide = ['漢', '字', 'か', '한', 'Ａ', '✋', '🔒', '🚀', '✅', '👨', '👨‍👩‍👧', '🇩🇪', '🇫🇷', '🤷', '🤷‍♂️'];

  test.each([
    ['of the agents', [...ofAgents], 1],
    ['with marks', ['x', 'x\u0302', 'x\u0323', '1', '1\u0301', '\x1b[3m.\x1b[0m', '\x1b[3m.\u0302\x1b[0m'], 1],
    ['that are wide', wide, 2],
  ])('those %s are all different, none is missing, and each stays in its cell', async (_, glyphs, span) => {
    // No font has the last, so it shows what a missing glyph looks like.
    const all = [...glyphs, span === 1 ? '\u{10fffd}' : '\u{3fffd}'];
    const picture = await shoot(all.flatMap((glyph) => [` ${glyph} █`, '']));
    const cells = all.map((_, index) => picture.cell(1, index * 2, span));
    for (const [index, glyph] of all.entries()) {
      expect(inkIn(cells[index]), glyph).toBeGreaterThan(0);
      expect(inkIn(picture.area(0, index * 40 - 8, (span + 2) * 10, 36)), glyph).toBe(inkIn(cells[index]));
      expect(coloursIn(picture.cell(span + 2, index * 2)), glyph).toEqual([foreground]);
    }
    expect(new Set(cells.map(String)).size).toBe(all.length);
  });

  test('emoji keep their own colours, also where they share parts', async () => {
    const picture = await shoot(['\x1b[31m😀😃', '1️⃣']);
    for (const column of [0, 2]) expect(picture.cell(column, 0, 2)).toContain('255,204,77');
    expect(picture.cell(0, 1, 2)).toContain('59,136,195');
  });
});

describe('the frame', () => {
  test('the cursor swaps the colours of its cell, wide or empty', async () => {
    const rows = ['█\u3000', ''];
    const at = (x, y) => shoot(rows, { cursor: { x, y } });
    expect(coloursIn((await at(0, 0)).cell(0))).toEqual([background]);
    expect(coloursIn((await at(1, 0)).cell(1, 0, 2))).toEqual([foreground]);
    expect(coloursIn((await at(5, 1)).cell(5, 1))).toEqual([foreground]);
    expect(coloursIn((await at(120, 1)).cell(119, 1))).toEqual([foreground]);
    expect((await at(0, 7)).area(0, 0, 50, 40)).toEqual((await shoot(rows)).area(0, 0, 50, 40));
  });

  test('empty rows at the bottom are trimmed, unless they have a background or the cursor', async () => {
    const rows = ['', '', '', '', 'text', '   ', '\x1b[31m ', '', ''];
    const rowsIn = async (...frame) => ((await shoot(...frame)).height - 16) / 20;
    expect(await rowsIn(rows)).toBe(5);
    expect(await rowsIn(rows, { cursor: { x: 0, y: 6 } })).toBe(7);
    expect(await rowsIn(rows.with(7, '\x1b[44m '))).toBe(8);
  });

  test.each([
    [500, 0],
    [1, 200],
    [500, 200],
  ])('%i columns by %i rows is a photo that Telegram takes', async (columns, rows) => {
    const { width, height } = await shoot(Array(rows).fill('x'), { columns });
    expect(width + height).toBeLessThanOrEqual(10_000);
    expect(Math.max(width / height, height / width)).toBeLessThanOrEqual(20);
  });

  test('a small pane gets larger cells, but none that Telegram would shrink', async () => {
    expect(await shoot(Array(24).fill('x'), { columns: 80 })).toMatchObject({ width: 1136, height: 688 });
    expect(await shoot(Array(50).fill('x'), { columns: 80 })).toMatchObject({ width: 976, height: 1216 });
  });
});
