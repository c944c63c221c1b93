import { copyFileSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { parseCells } from '../../src/screenshot/cells.ts';
import { GlyphCache } from '../../src/screenshot/glyphs/cache.ts';
import { Fonts } from '../../src/screenshot/glyphs/fonts.ts';
import { plain } from '../../src/screenshot/style.ts';
import { withoutFonts } from './picture.ts';

const size = { width: 10, height: 20 };

test('the cache reuses glyphs and stays bounded, even when one screen has more than it holds', async () => {
  const cache = new GlyphCache(new Fonts(withoutFonts), 10);
  const braille = String.fromCodePoint(...Array.from({ length: 255 }, (_, index) => 0x2801 + index));
  const [tiles] = await cache.tilesFor(parseCells([`${braille}abc`], 500, 'emoji'), size);
  expect(new Set(tiles.map(({ dots }) => dots.join())).size).toBe(258);
  expect(cache.size).toBe(10);
  expect((await cache.tilesFor(parseCells(['c'], 500, 'emoji'), size))[0][0]).toBe(tiles.at(-1));
});

test('a CJK font of the system goes before the coarse packaged one, and a damaged one is passed over', () => {
  const data = mkdtempSync(join(tmpdir(), 'panegram-'));
  onTestFinished(() => rmSync(data, { recursive: true }));
  mkdirSync(join(data, 'fonts/truetype'), { recursive: true });
  writeFileSync(join(data, 'fonts/NotoSansCJK-Regular.ttc'), 'not a font');
  // The maths font stands in for a CJK font: it has a letter that otherwise only the last resort has.
  const standIn = createRequire(import.meta.url).resolve('dejavu-fonts-ttf/ttf/DejaVuMathTeXGyre.ttf');
  copyFileSync(standIn, join(data, 'fonts/truetype/DroidSansFallbackFull.ttf'));
  const familyWith = (environment) => new Fonts(environment).find('𝔄', plain).font.familyName;
  expect(familyWith({ XDG_DATA_DIRS: data })).toMatch(/DejaVu Math/);
  expect(familyWith(withoutFonts)).toMatch(/Unifont/);
});
