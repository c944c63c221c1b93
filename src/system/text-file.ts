import { readFileSync } from 'node:fs';
import { codeOf } from './log.js';
import { UserError } from './user-error.js';

/** A settings file in any Unicode encoding, with plain line ends. Nothing when there is no such file. */
export function readTextFile(path: string): string | undefined {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
    throw new UserError(
      `Cannot read the settings file ${path} (${codeOf(error)}). Check that it is a file that you may read.`,
    );
  }
  const decoded = decodeText(bytes);
  // PowerShell's >> adds UTF-16 to a file of any encoding. Without its zeros that is right, as long as it is ASCII.
  const text = decoded.replaceAll('\0', '').replace(/\r\n?/g, '\n');
  if (decoded.includes('\0') && /[^\P{Cc}\t\n]/u.test(text))
    throw new UserError(`${path} is not in one encoding throughout. Save it again as UTF-8.`);
  if (text.startsWith('{\\rtf')) throw new UserError(`${path} is saved as rich text. Save it again as plain text.`);
  return text;
}

/** Bytes that fit no character become U+FFFD. */
export function decodeText(bytes: Buffer): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return new TextDecoder('utf-16le').decode(bytes);
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return new TextDecoder('utf-16be').decode(bytes);
  // Without a byte-order mark, UTF-16 shows in the zero half of each ASCII character.
  const zerosAt = (parity: number): number => bytes.filter((byte, index) => byte === 0 && index % 2 === parity).length;
  if (zerosAt(1) > bytes.length / 8) return new TextDecoder('utf-16le').decode(bytes);
  if (zerosAt(0) > bytes.length / 8) return new TextDecoder('utf-16be').decode(bytes);
  return new TextDecoder().decode(bytes);
}
