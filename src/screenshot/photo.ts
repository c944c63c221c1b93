import sharp from 'sharp';

// Telegram's limits for a photo, and the longest side that it keeps.
const maxBytes = 10 * 2 ** 20;
const maxWidthPlusHeight = 10_000;
const maxRatio = 20;
const keptSide = 2560;
/** A strip that is narrower than this cannot be read once its length is cut to what Telegram keeps. */
const readableRatio = 3;
const limitInputPixels = 100_000_000;

/** The image in a form that Telegram takes as a photo. Nothing for one that is better sent as a file. */
export async function asPhoto(content: Buffer): Promise<Buffer | undefined> {
  const options = { limitInputPixels, autoOrient: true };
  const { format, width, height, pages = 1 } = await sharp(content, options).metadata();
  const [long, short] = [Math.max(width, height), Math.min(width, height)];
  if (pages > 1 || long > short * (long > keptSide ? readableRatio : maxRatio)) return undefined;
  if (['png', 'jpeg'].includes(format) && content.length <= maxBytes && width + height <= maxWidthPlusHeight)
    return content;
  // A drawing has no pixels of its own, so it is drawn large enough for a phone.
  const isDrawing = format === 'svg';
  const side = isDrawing ? keptSide / 2 : keptSide;
  return sharp(content, options)
    .resize(side, side, { fit: 'inside', withoutEnlargement: !isDrawing })
    .flatten({ background: 'white' })
    .jpeg({ quality: 90 })
    .toBuffer();
}
