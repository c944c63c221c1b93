import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { execa } from 'execa';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { startTelegram } from '../support/telegram/emulator.ts';
import { copyOfCheckout, newUser, npm, root, settingsFor, temporaryFolder, untilPolling } from './checkout.ts';

const INSTALL_TIMEOUT = 300_000;
const readJson = (...path) => JSON.parse(readFileSync(join(...path), 'utf8'));

let folder;
const specs = {};

beforeAll(async () => {
  folder = temporaryFolder();
  specs['a git URL'] = `git+${pathToFileURL(await copyOfCheckout(join(folder, 'repository')))}`;
  const packed = await copyOfCheckout(join(folder, 'packed'));
  const { stdout } = await npm(['pack', '--json', '--pack-destination', folder], { cwd: packed });
  specs['a tarball'] = join(folder, Object.values(JSON.parse(stdout))[0].filename);
  rmSync(packed, { recursive: true });
}, INSTALL_TIMEOUT);

afterAll(() => rmSync(folder, { recursive: true }), INSTALL_TIMEOUT);

describe.each([
  ['a tarball', 'locally'],
  ['a tarball', 'globally'],
  ['a git URL', 'locally'],
  ['a git URL', 'globally'],
])('installed from %s, %s', (source, scope) => {
  const global = scope === 'globally';
  let prefix;

  const install = () =>
    npm(['install', ...(global ? ['--global', '--prefix', prefix] : []), specs[source]], { cwd: prefix });
  const panegram = (args, env = newUser(folder)) =>
    execa(join(prefix, global ? 'bin' : 'node_modules/.bin', 'panegram'), args, {
      cwd: env.HOME,
      env,
      extendEnv: false,
      reject: false,
    });

  beforeAll(async () => {
    prefix = join(folder, `${source} ${scope}`);
    mkdirSync(prefix);
    if (!global) writeFileSync(join(prefix, 'package.json'), '{}');
    await install();
  }, INSTALL_TIMEOUT);

  test('prints its version', async () => {
    expect(await panegram(['--version'])).toMatchObject({
      exitCode: 0,
      stdout: readJson(root, 'package.json').version,
    });
  });

  test('installs its hooks', async () => {
    const user = newUser(folder);
    const before = await panegram(['hooks', 'status'], user);
    expect(await panegram(['hooks', 'install'], user)).toMatchObject({ exitCode: 0 });
    const after = await panegram(['hooks', 'status'], user);

    expect(after).toMatchObject({ exitCode: 0 });
    expect(after.stdout).not.toBe(before.stdout);
    expect(JSON.stringify(readJson(user.HOME, '.claude/settings.json').hooks)).toContain('forward.pl');
    expect(readFileSync(join(user.HOME, '.panegram/hooks/forward.pl'))).toEqual(
      readFileSync(join(root, 'hooks/forward.pl')),
    );
  });

  test('says how to get a token', async () => {
    expect(await panegram([])).toMatchObject({ failed: true, stderr: expect.stringContaining('@BotFather') });
  });

  test('handles --env-file itself, although Node has an option of that name', async () => {
    expect((await panegram(['--env-file', 'absent'])).stderr).toContain('which does not exist');
  });

  test('starts and polls', async () => {
    const telegram = await startTelegram();
    const bridge = panegram([], { ...newUser(folder), ...settingsFor(telegram) });
    onTestFinished(async () => {
      bridge.kill();
      await bridge;
      await telegram.close();
    });
    await expect(untilPolling(telegram, bridge)).resolves.toBeUndefined();
  });

  if (global) {
    test('can be installed over itself', async ({ skip }) => {
      const npmMajor = Number.parseInt((await npm(['--version'], { cwd: prefix })).stdout, 10);
      skip(source === 'a git URL' && npmMajor < 11, 'npm 10 fails with ENOTEMPTY before any script of ours runs');
      await install();
      expect(await panegram(['--version'])).toMatchObject({ exitCode: 0 });
    });
  }
});

test('no runtime dependency has an install script', () => {
  const runtime = Object.entries(readJson(root, 'package-lock.json').packages).filter(([, { dev }]) => !dev);
  expect(runtime.map(([path]) => path)).toContain('node_modules/libsql');
  expect(runtime.filter(([, { hasInstallScript }]) => hasInstallScript)).toEqual([]);
});

test('the lock file names no registry', () => {
  expect(Object.values(readJson(root, 'package-lock.json').packages).filter(({ resolved }) => resolved)).toEqual([]);
});
