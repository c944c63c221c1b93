import { existsSync, linkSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fail, npmInstall, readIfPresent, root, run } from './shell.js';

/** Installs the agent programs pinned in test/agents/programs.json into .agents, without running any of them. */
export function ensureAgents() {
  install('.agents', readPins('programs.json'));
}

/** Installs only Claude Code there, which is all that the demo runs. */
export function ensureClaude() {
  const name = '@anthropic-ai/claude-code';
  install('.agents', { [name]: readPins('programs.json')[name] });
}

/** Installs one set of test/agents/older-programs.json into a folder of that name in .agents. */
export function ensureOlderAgents(age) {
  install(`.agents/${age}`, readPins('older-programs.json')[age]);
}

function readPins(file) {
  return JSON.parse(readFileSync(join(root, 'test/agents', file), 'utf8'));
}

/** Leaves a folder alone that has these versions, whatever else it has. */
function install(folder, dependencies) {
  const directory = join(root, folder);
  const stamp = join(directory, 'node_modules/.installed-from');
  const installed = JSON.parse(readIfPresent(stamp) || '{}');
  if (Object.entries(dependencies).every(([name, version]) => installed[name] === version)) return;

  console.error(`Installing ${Object.keys(dependencies).join(', ')} into ${folder}…`);
  mkdirSync(directory, { recursive: true });
  rmSync(stamp, { force: true });
  writeFileSync(join(directory, 'package.json'), JSON.stringify({ private: true, dependencies }));
  npmInstall(directory);
  for (const name of Object.keys(dependencies)) placeBinary(directory, name);
  writeFileSync(stamp, JSON.stringify(dependencies));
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
