const endings = 'png|jpe?g|gif|webp|avif|svg';
const imageName = new RegExp(`[^/]\\.(${endings})$`, 'i');
const ending = new RegExp(`\\.(?:${endings})(?![\\w/-]|\\.\\w)`, 'gi');
const maxPathLength = 400;
const maxSpellings = 8;

export function isImageName(name: string): boolean {
  return imageName.test(name);
}

/**
 * The last images that a text names. Only the disk can tell where a path with spaces or brackets begins, so each comes
 * as all that it may be, the longest first.
 */
export function imagesNamedIn(text: string, most: number): string[][] {
  return [...text.matchAll(ending)]
    .slice(-most)
    .map(({ index, 0: { length } }) => spellingsOf(text.slice(Math.max(0, index - maxPathLength), index + length)))
    .filter((spellings) => spellings.length > 0);
}

function spellingsOf(upToEnding: string): string[] {
  const line = upToEnding.replace(/^[\s\S]*[\p{Cc}`"<>|]/u, '').replaceAll('\\ ', ' ');
  const starts = [0, ...Array.from(line.matchAll(/[ ([{=:,'*@“‘]/g), ({ index }) => index + 1)];
  const paths = starts.map((start) => line.slice(start)).filter((path) => isImageName(path) && !path.startsWith(' '));
  // What follows the scheme of a file: address is a path that begins with three slashes, and may be encoded.
  const spellings = paths.slice(-maxSpellings).flatMap((path) => [path, decoded(path)]);
  return /https?:\/\/\S*$/.test(line) ? [] : [...new Set(spellings)];
}

function decoded(path: string): string {
  try {
    return decodeURIComponent(path);
  } catch {
    return path;
  }
}
