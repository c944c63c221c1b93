import { mkdirSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { newId } from '../../store/records.js';

/** Saves a file that Telegram would not take in the state directory, and returns its path. */
export function keepUnsent(directory: string, name: string, content: Buffer): string {
  const path = join(directory, 'unsent', `${newId().slice(0, 4)}-${basename(name).slice(-60)}`);
  mkdirSync(join(directory, 'unsent'), { recursive: true, mode: 0o700 });
  writeFileSync(path, content, { mode: 0o600 });
  return path;
}
