// Usage: node --import tsx/esm test/release/record/main.ts CHECKOUT
// Uses the build in that checkout with the real agents, kills it, and writes what it left to test/fixtures.
import { existsSync, mkdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { claude } from '../../support/claude.ts';
import { codex } from '../../support/codex.ts';
import { gemini } from '../../support/gemini.ts';
import { opencode } from '../../support/opencode.ts';
import { startSpeech } from '../../support/speech.ts';
import { carryOn } from './carry-on.ts';
import { writeFixture } from './fixture.ts';
import { readState } from './state.ts';
import { useEverything } from './use-everything.ts';

if (!process.argv[2]) throw new Error('Expected the path of a built checkout of the release to record.');
const checkout = resolve(process.argv[2]);
const { version } = JSON.parse(readFileSync(join(checkout, 'package.json'), 'utf8'));
const here = (path) => fileURLToPath(new URL(path, import.meta.url));
// A checkout's own helpers start that checkout's build. Those of 0.1.0 are JavaScript.
const helpers = ['ts', 'js'].map((extension) => join(checkout, `test/support/world.${extension}`)).find(existsSync);
const { openWorld } = await import(pathToFileURL(helpers));

const speech = await startSpeech();
const world = await openWorld({
  agent: { install },
  env: { ...speech.env, PANEGRAM_GROUP_ID: undefined, AUTOCLOSE_DEAD_MINUTES: '0.05', PANEGRAM_WHISPER_TIMEOUT: '600' },
});
try {
  const windows = await useEverything(world, speech);
  await world.bridge.stop('SIGKILL');
  rmSync(join(world.desk.home, 'hold'));
  const state = readState(world.bridge.directory);
  const recording = await carryOn(world, windows, state);
  await writeFixture(here(`../../fixtures/release-${version}`), { world, state, ...recording });
} catch (error) {
  console.error(world.bridge.log, ...(await Promise.all(world.panes.map((pane) => pane.screen()))));
  throw error;
} finally {
  rmSync(join(world.desk.home, 'hold'), { force: true });
  speech.close();
  await world.close();
}

function install(desk) {
  for (const agent of [claude, codex, gemini, opencode]) agent.install(desk);
  for (const folder of ['bin', 'light']) mkdirSync(join(desk.root, folder));
  symlinkSync(here('../../support/line-agent.js'), join(desk.root, 'bin/aider'));
  symlinkSync(here('../../support/stand-in/program.js'), join(desk.root, 'light/claude'));
  desk.env.PATH += `:${join(desk.root, 'bin')}`;
}
