import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { allAgents } from '../../src/agents/all.ts';
import { versionNotice } from '../../src/sessions/versions.ts';
import { versionAt } from '../../src/system/installed-version.ts';
import { hasProcfs, procfs } from '../../src/system/procfs.ts';
import { newcomer } from '../cli/newcomer.ts';
import { pins } from '../support/programs.ts';
import { temporaryFolder } from './fixtures.ts';

const agents = allAgents({}).filter(({ versions }) => versions);
const gemini = agents.find(({ name }) => name === 'gemini');

function write(path, text = '') {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text, { mode: 0o755 });
  return path;
}

/** A package as npm installs it, with a link to its script. */
function installed(folder, name, version) {
  write(join(folder, 'package/package.json'), JSON.stringify({ name, version }));
  symlinkSync(write(join(folder, 'package/bin/main.js'), 'process.stdin.resume()'), join(folder, 'gemini'));
  return join(folder, 'gemini');
}

test('each agent names the range that the matrix runs', () => {
  const rangeOf = (name) => ({ package: name, oldest: pins.oldest[name], newest: pins.newest[name] });
  expect(new Set(agents.map(({ versions }) => versions))).toEqual(new Set(Object.keys(pins.newest).map(rangeOf)));
});

test('a version is read from the agent’s own package or its installer’s folder, and from nothing else', () => {
  const at = (path) => write(join(temporaryFolder(), path));
  expect(versionAt(installed(temporaryFolder(), '@openai/codex', '0.9.1-linux-x64'), '@openai/codex')).toBe('0.9.1');
  expect(versionAt(at('.local/share/claude/versions/2.0.1'), '@anthropic-ai/claude-code')).toBe('2.0.1');
  expect(versionAt(at('Cellar/opencode/1.2.3_1/bin/opencode'), 'opencode-ai')).toBe('1.2.3');
  expect(versionAt(installed(temporaryFolder(), 'a-wrapper', '1.0.0'), 'opencode-ai')).toBeUndefined();
  expect(versionAt(at('.nvm/versions/node/20.1.0/bin/opencode'), 'opencode-ai')).toBeUndefined();
});

test.runIf(hasProcfs()).each([
  ['0.9.0', false, expect.stringMatching(/^Gemini CLI 0\.9\.0 is older than .* Update Gemini CLI\.$/)],
  [gemini.versions.oldest, true, undefined],
  [gemini.versions.newest, true, undefined],
  ['0.1000.0', false, undefined],
  ['0.1000.0', true, expect.stringMatching(/^Gemini CLI 0\.1000\.0 is newer than .* Update Panegram\.$/)],
])('the topic’s notice for a running %s (unreadable: %s)', async (version, isUnreadable, notice) => {
  const script = installed(temporaryFolder(), '@google/gemini-cli', version);
  const child = spawn(process.execPath, ['--no-warnings', script], { env: {} });
  onTestFinished(() => void child.kill());
  await once(child, 'spawn');
  expect(await versionNotice(gemini, { pids: () => [child.pid], processes: procfs }, { isUnreadable })).toEqual(notice);
});

test('doctor names a version that is too old or untested, and which side to update', async () => {
  const { bridge, desk, telegram, configure } = await newcomer();
  configure(telegram.group);
  const bin = join(desk.root, 'bin');
  installed(bin, '@google/gemini-cli', '0.9.0');
  write(join(bin, 'opencode'), '#!/bin/sh\necho 99.0.0\n');
  const { stdout, exitCode } = await bridge.run(['doctor']);
  expect(stdout).toMatch(/^wrong +Agents +Gemini CLI 0\.9\.0 is older than .* Update Gemini CLI\.$/m);
  expect(stdout).toMatch(/^note +Agents +OpenCode 99\.0\.0 is newer than .* update Panegram\.$/m);
  expect(exitCode).toBe(1);
});
