import { accessSync, constants, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, isAbsolute, join } from 'node:path';
import { UserError } from '../system/user-error.js';

const programs = ['google-chrome', 'google-chrome-stable', 'chromium', 'chromium-browser'];
const macApps = ['Google Chrome', 'Chromium'];

/** The path of the chosen browser, or else of an installed Chrome or Chromium. Throws a UserError that says how to get one. */
export function findBrowser(chosen: string | undefined, path = ''): string {
  // A relative folder would be whichever the bridge was started in.
  const folders = path.split(delimiter).filter(isAbsolute);
  const onPath = (name: string): string[] => folders.map((folder) => join(folder, name));
  const apps = ['/Applications', join(homedir(), 'Applications')].flatMap((folder) =>
    macApps.map((name) => join(folder, `${name}.app/Contents/MacOS`, name)),
  );
  const named = chosen?.replace(/^~(?=\/)/, homedir());
  const candidates = named ? (isAbsolute(named) ? [named] : onPath(named)) : [...programs.flatMap(onPath), ...apps];
  const found = candidates.find(isProgram);
  if (found) return found;
  if (chosen)
    throw new UserError(
      `PANEGRAM_BROWSER is ${chosen}, which is no program. Set it to the path of Chrome or Chromium.`,
    );
  const command = process.platform === 'darwin' ? 'brew install --cask google-chrome' : 'sudo apt install chromium';
  throw new UserError(
    `A preview needs Chrome or Chromium on the session’s machine, and none was found. Install one (${command}), or set PANEGRAM_BROWSER to its path.`,
  );
}

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
