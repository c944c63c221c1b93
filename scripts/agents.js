import { existsSync, linkSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fail, npmInstall, readIfPresent, root, run } from './shell.js';

/** Installs the agent programs pinned in test/agents/programs.json into .agents, without running any of them. */
export function ensureAgents() {
  install('.agents', readFileSync(join(root, 'test/agents/programs.json'), 'utf8'));
}

/** Installs one set of test/agents/older-programs.json into a folder of that name in .agents. */
export function ensureOlderAgents(age) {
  const sets = JSON.parse(readFileSync(join(root, 'test/agents/older-programs.json'), 'utf8'));
  install(`.agents/${age}`, JSON.stringify(sets[age]));
}

function install(folder, pins) {
  const directory = join(root, folder);
  const stamp = join(directory, 'node_modules/.installed-from');
  if (readIfPresent(stamp) === pins) return;

  console.error(`Installing the agent programs into ${folder}…`);
  const dependencies = JSON.parse(pins);
  mkdirSync(directory, { recursive: true });
  rmSync(stamp, { force: true });
  writeFileSync(join(directory, 'package.json'), JSON.stringify({ private: true, dependencies }));
  npmInstall(directory);
  for (const name of Object.keys(dependencies)) placeBinary(directory, name);
  writeFileSync(stamp, pins);
}

/**
 * Agents ship their binary in an optional package, and a postinstall script puts it in place. Running that script
 * here works whatever npm's script policy is, and keeps the user's home and keys from it.
 */
function placeBinary(directory, name) {
  const modules = join(directory, 'node_modules');
  const { scripts, optionalDependencies = {} } = JSON.parse(readFileSync(join(modules, name, 'package.json'), 'utf8'));
  if (!scripts?.postinstall) return;

  // npm reports success when the download of an optional package fails.
  const binaries = Object.keys(optionalDependencies);
  if (binaries.length > 0 && !binaries.some((binary) => existsSync(join(modules, binary)))) {
    fail(`npm fetched no binary of ${name} for this system. Check the network and the free disk space, then retry.`);
  }
  if (name === 'opencode-ai') return linkOpenCode(modules);
  const home = mkdtempSync(join(directory, 'home-'));
  run('/bin/sh', ['-c', scripts.postinstall], {
    cwd: join(modules, name),
    env: { PATH: process.env.PATH, HOME: home },
  });
  rmSync(home, { recursive: true });
}

/** Its own script would run the binary to try it. The baseline build, where there is one, suits every processor. */
function linkOpenCode(modules) {
  const build = `opencode-${process.platform}-${process.arch}`;
  const binary = [`${build}-baseline`, build].map((name) => join(modules, name, 'bin/opencode')).find(existsSync);
  if (!binary) fail(`npm fetched no ${build}. Check the network and the free disk space, then retry.`);
  const target = join(modules, 'opencode-ai/bin/opencode.exe');
  rmSync(target, { force: true });
  linkSync(binary, target);
}
