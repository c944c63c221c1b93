import { chmodSync, mkdirSync, readFileSync, realpathSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { codeOf } from './log.js';

/** Nothing when the file is not there. Any other failure is thrown. */
export function ifPresent<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
    throw error;
  }
}

export function readIfPresent(path: string): string | undefined {
  return ifPresent(() => readFileSync(path, 'utf8'));
}

/** Unlike `!existsSync`, it does not take a disk that fails to answer for an absence. */
export function isGone(path: string): boolean {
  try {
    return !statSync(path, { throwIfNoEntry: false });
  } catch {
    return false;
  }
}

/** With its symbolic links followed, as far as it exists and may be read. */
export function followLinks(path: string): string {
  try {
    return realpathSync.native(path);
  } catch (error) {
    if (dirname(path) === path) throw error;
    return join(followLinks(dirname(path)), basename(path));
  }
}

/** Replaces a file in one step. A symbolic link stays one, as dotfile managers need, and the mode stays too. */
export function replaceFile(path: string, text: string): void {
  const target = ifPresent(() => realpathSync(path)) ?? path;
  const mode = ifPresent(() => statSync(target).mode) ?? 0o600;
  const draft = `${target}.${process.pid}.tmp`;
  mkdirSync(dirname(target), { recursive: true, mode: 0o700 });
  writeFileSync(draft, text, { mode: 0o600, flush: true });
  chmodSync(draft, mode);
  renameSync(draft, target);
}
