import sharp from 'sharp';
import type { Frame } from './camera.js';
import { type Cell, parseCells } from './cells.js';
import { GlyphCache } from './glyphs/cache.js';
import { Fonts } from './glyphs/fonts.js';
import { layOut } from './layout.js';
import { paint } from './paint.js';
import { plain } from './style.js';
import { type Joining, tmuxJoining } from './widths.js';

/** Frame to cells, cells to pixels, pixels to PNG. */
export class Renderer {
  readonly #glyphs: GlyphCache;
  readonly #joining: Joining;

  constructor(environment: NodeJS.ProcessEnv) {
    // No picture is made twice, so libvips's own cache would only hold memory.
    sharp.cache(false);
    this.#glyphs = new GlyphCache(new Fonts(environment));
    this.#joining = tmuxJoining(environment);
  }

  async render(frame: Frame): Promise<Buffer> {
    const rows = parseCells(frame.rows, frame.columns, this.#joining);
    showCursor(rows, frame);
    rows.length = rows.findLastIndex((row) => row.some(isVisible)) + 1;
    const layout = layOut(frame.columns, rows.length);
    const pixels = paint(rows, await this.#glyphs.tilesFor(rows, layout.cell), layout);
    // Telegram recompresses it anyway, so speed counts for more than size.
    return sharp(pixels, { raw: { width: layout.width, height: layout.height, channels: 3 } })
      .png({ compressionLevel: 2 })
      .toBuffer();
  }
}

/** A block that swaps the colours of its cell. */
function showCursor(rows: Cell[][], { cursor, columns }: Frame): void {
  const row = cursor && rows[cursor.y];
  if (!cursor || !row || !(cursor.x >= 0)) return;
  // After a full line tmux reports the cursor one past the last column.
  const x = Math.min(Math.floor(cursor.x), columns - 1);
  const cell = row.find(({ column, width }) => column <= x && x < column + width);
  if (cell) cell.style = { ...cell.style, inverse: !cell.style.inverse, dim: false };
  else row.push({ text: ' ', column: x, width: 1, style: { ...plain, inverse: true } });
}

function isVisible({ text, style }: Cell): boolean {
  if (style.inverse || style.background !== undefined) return true;
  return !style.hidden && (text.trim() !== '' || style.underline > 0 || style.strikethrough);
}
