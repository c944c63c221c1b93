import sharp from 'sharp';

/** At this many columns a cell is 10 by 20 pixels, the smallest size. */
export const columns = 120;
export const background = '22,22,26';
export const foreground = '228,228,228';
const margin = 8;

/** As on a machine with no fonts of its own. */
export const withoutFonts = { PATH: process.env.PATH, XDG_DATA_DIRS: '/nonexistent', FONTCONFIG_FILE: '/dev/null' };

/** A rendered frame, whose pixels read as "red,green,blue" from the corner of its first cell. */
export async function pictureOf(camera, rows, frame = {}) {
  const png = await camera.render({ rows, columns, ...frame });
  const { data, info } = await sharp(png).raw().toBuffer({ resolveWithObject: true });
  const at = (x, y) => {
    const start = ((y + margin) * info.width + x + margin) * info.channels;
    return data.subarray(start, start + 3).join();
  };
  const area = (left, top, width, height) =>
    Array.from({ length: width * height }, (_, index) => at(left + (index % width), top + Math.floor(index / width)));
  const cell = (column, row = 0, span = 1) => area(column * 10, row * 20, span * 10, 20);
  return { width: info.width, height: info.height, at, area, cell };
}

export const coloursIn = (pixels) => [...new Set(pixels)].sort();
export const inkIn = (pixels) => pixels.filter((pixel) => pixel !== background).length;
