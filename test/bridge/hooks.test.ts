import { lstatSync, mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { scenario } from '../support/scenario.ts';
import { standIn } from '../support/stand-in/index.ts';

async function withSettings(text, env) {
  const world = await scenario({ agent: standIn, hooks: false, env });
  const path = join(world.desk.home, '.claude/settings.json');
  mkdirSync(join(path, '..'));
  if (text !== undefined) writeFileSync(path, text);
  // The hooks need no token.
  const hooks = (action, more) => world.bridge.run(['hooks', action], { env: { TELEGRAM_BOT_TOKEN: '', ...more } });
  return { ...world, path, hooks, read: () => readFileSync(path, 'utf8') };
}

const own = {
  model: 'opus',
  hooks: { PermissionRequest: [{ matcher: 'Bash', hooks: [{ type: 'command', command: 'mine' }] }] },
};

test.each([
  ['tabs', `${JSON.stringify(own, null, '\t')}\n`],
  ['a byte-order mark and CRLF', `\ufeff${JSON.stringify(own, null, 4).replaceAll('\n', '\r\n')}`],
  ['no hooks of its own', '{\n  "model": "opus"\n}\n'],
])('install is idempotent, and uninstall restores a file with %s', async (_, original) => {
  const { hooks, read } = await withSettings(original);
  expect((await hooks('status')).stdout).toContain('not installed');
  expect((await hooks('install')).stdout).toContain('hooks are installed');
  const installed = read();
  expect(JSON.parse(installed.trim())).toMatchObject({ model: 'opus', hooks: { SessionStart: [expect.anything()] } });
  expect(installed.includes('"mine"')).toBe(original.includes('"mine"'));
  await hooks('install');
  expect(read()).toBe(installed);
  await hooks('uninstall');
  await hooks('uninstall');
  expect(read()).toBe(original);
});

test.each([
  ['{\n  "model": "opus",,\n}', /not valid JSON \(\w+ on line 2\)/],
  ['{"hooks": {"Stop": 1}}', /unexpected value at "hooks\.Stop"/],
  ['[]', /holds a list/],
])('%j is refused and left alone', async (text, problem) => {
  const { hooks, read } = await withSettings(text);
  for (const action of ['install', 'uninstall']) {
    expect(await hooks(action)).toMatchObject({ exitCode: 1, stderr: expect.stringMatching(problem) });
  }
  expect(read()).toBe(text);
});

test('a settings file that is a link stays one, and hooks for another directory are replaced', async () => {
  const { hooks, read, path, desk } = await withSettings();
  writeFileSync(join(desk.home, 'dotfile.json'), '{}');
  symlinkSync(join(desk.home, 'dotfile.json'), path);
  await hooks('install', { PANEGRAM_DIR: join(desk.home, 'former') });
  expect((await hooks('status')).stdout).toContain('out of date');
  await hooks('install');
  expect([lstatSync(path).isSymbolicLink(), read().includes('former')]).toEqual([true, false]);
});

test('a hook is silent and succeeds whatever has become of the bridge', async () => {
  const { hooks, read, bridge, desk } = await withSettings();
  bridge.env.PANEGRAM_DIR = join(desk.home, "it's $here");
  await hooks('install');
  const { command } = JSON.parse(read()).hooks.PermissionRequest[0].hooks[0];
  const silent = { exitCode: 0, all: '' };
  const run = (input = '{}') =>
    execa('sh', ['-c', command], { input, all: true, reject: false, env: desk.env, extendEnv: false });
  expect(await run()).toMatchObject(silent);
  await bridge.start();
  expect(await run()).toMatchObject(silent);
  expect(await run('not JSON')).toMatchObject(silent);
  await expect.poll(() => bridge.log).toContain('A request on the control socket failed');
  await bridge.stop('SIGKILL');
  expect(await run()).toMatchObject(silent);
  rmSync(bridge.env.PANEGRAM_DIR, { recursive: true });
  expect(await run()).toMatchObject(silent);
});

test('without hooks, start-up names the command that adds them, and prompts still work', async () => {
  const { begin, bridge, exists } = await withSettings();
  const { topic } = await begin();
  expect(bridge.log).toContain('panegram hooks install');
  topic.say('run by-keys');
  await (await topic.card('touch by-keys')).tap('Allow');
  await topic.shows('Echo: run by-keys');
  expect(exists('by-keys')).toBe(true);
});
