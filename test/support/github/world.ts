import { existsSync, mkdirSync, readdirSync, renameSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gitAt } from '../../fleet/repositories.ts';
import { startGitHub } from './index.ts';

/** Makes a desk's project a repository on a GitHub of its own. `TEST_GH` names another `gh` than the system's. */
export async function projectOnGitHub(desk) {
  const tools = gitAt(desk.home, desk.env);
  tools.create('project');
  if (process.env.TEST_GH) symlinkSync(process.env.TEST_GH, join(desk.root, 'bin/gh'));
  return { ...tools, github: await startGitHub(desk) };
}

/** For a bridge that has yet to start. Returns the function that moves its clock on, and Telegram's with it. */
export function movableClock({ desk, bridge, telegram }) {
  const file = join(desk.root, 'clock');
  let offset = 0;
  const skip = (ms) => {
    offset += ms;
    writeFileSync(`${file}.new`, String(offset));
    renameSync(`${file}.new`, file);
    telegram.advanceClock(ms);
  };
  skip(0);
  Object.assign(bridge.env, { CLOCK_FILE: file, NODE_OPTIONS: `--import=${new URL('../clock.js', import.meta.url)}` });
  return skip;
}

/** Gives the bridge and the login shell a PATH with every program but gh. Returns the function that installs it. */
export function withoutGh({ desk, bridge }) {
  const folder = join(desk.root, 'all-but-gh');
  const programs = new Map();
  for (const each of desk.env.PATH.split(':').filter(existsSync).reverse())
    for (const name of readdirSync(each)) programs.set(name, join(each, name));
  mkdirSync(folder);
  for (const [name, path] of programs) if (name !== 'gh') symlinkSync(path, join(folder, name));
  bridge.env.PATH = folder;
  writeFileSync(join(desk.home, '.profile'), `PATH='${folder}'\n`);
  return () => symlinkSync(programs.get('gh'), join(folder, 'gh'));
}
