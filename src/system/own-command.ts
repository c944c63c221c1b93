import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { readIfPresent, replaceFile } from './files.js';
import { quoted } from './shell-words.js';

const main = fileURLToPath(new URL('../cli/main.js', import.meta.url));

/** Makes a `panegram` that is this very program and reaches this directory, wherever it is installed. Returns its path. */
export function ownCommand(stateDirectory: string): string {
  const path = join(stateDirectory, 'bin/panegram');
  // Without the `--`, Node acts on --env-file itself.
  const script = `#!/bin/sh\nexport PANEGRAM_DIR=${quoted(stateDirectory)}\nexec ${quoted(process.execPath)} -- ${quoted(main)} "$@"\n`;
  if (readIfPresent(path) !== script) replaceFile(path, script);
  chmodSync(path, 0o700);
  return path;
}
