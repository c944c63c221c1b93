// Usage: node test/release/record/main.js CHECKOUT
// Uses the build in that checkout with the real agents, kills it, and writes what it left to test/fixtures.
import { mkdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { claude } from '../../support/claude.js';
import { codex } from '../../support/codex.js';
import { gemini } from '../../support/gemini.js';
import { opencode } from '../../support/opencode.js';
import { startSpeech } from '../../support/speech.js';
import { carryOn } from './carry-on.js';
import { writeFixture } from './fixture.js';
import { readState } from './state.js';
import { useEverything } from './use-everything.js';

if (!process.argv[2]) throw new Error('Expected the path of a built checkout of the release to record.');
const checkout = resolve(process.argv[2]);
const { version } = JSON.parse(readFileSync(join(checkout, 'package.json'), 'utf8'));
const here = (path) => fileURLToPath(new URL(path, import.meta.url));
// A checkout's own helpers start that checkout's build.
const { openWorld } = await import(pathToFileURL(join(checkout, 'test/support/world.js')));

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
