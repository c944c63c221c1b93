import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { startTelegram } from '../support/telegram/emulator.ts';
import { copyOfCheckout, newUser, npm, root, settingsFor, temporaryFolder, untilPolling } from './checkout.ts';

let folder;
beforeAll(() => {
  folder = temporaryFolder();
});
afterAll(() => rmSync(folder, { recursive: true }), 60_000);

describe('a fresh clone', () => {
  let clone;
  let firstStart;
  const start = (env) => npm(['start', '--silent', '--', '--version'], { cwd: clone, env });

  beforeAll(async () => {
    clone = await copyOfCheckout(join(folder, 'a clone'));
    firstStart = await start({ NODE_ENV: 'production' });
  }, 300_000);

  test('sets itself up once, and changes no tracked file', async () => {
    expect(firstStart.stdout).toMatch(/^\d+\.\d+\.\d+$/);
    expect(await start()).toMatchObject({ stdout: firstStart.stdout, stderr: '' });
    expect((await execa('git', ['status', '--short'], { cwd: clone })).stdout).toBe('');
  });

  test('keeps dist in step with src', async () => {
    const [source, output] = [join(clone, 'src/config/extra.ts'), join(clone, 'dist/config/extra.js')];
    for (const word of ['first', 'second']) {
      writeFileSync(source, `export const ${word} = 1;`);
      await start();
      expect(readFileSync(output, 'utf8')).toContain(word);
    }
    rmSync(source);
    await start();
    expect(existsSync(output)).toBe(false);
  });

  test('restores a missing dependency', async () => {
    rmSync(join(clone, 'node_modules/valibot'), { recursive: true });
    await start();
    expect(existsSync(join(clone, 'node_modules/valibot/package.json'))).toBe(true);
  });

  test("starts with the checkout's .env, and stops on a signal to npm", async () => {
    const telegram = await startTelegram();
    const lines = Object.entries(settingsFor(telegram)).map((setting) => setting.join('='));
    writeFileSync(join(clone, '.env'), lines.join('\n'));
    const env = { ...newUser(folder), npm_config_update_notifier: 'false' };
    const bridge = execa('npm', ['start'], { cwd: clone, env, extendEnv: false, reject: false });
    onTestFinished(async () => {
      bridge.kill();
      await telegram.close();
    });
    await untilPolling(telegram, bridge);

    bridge.kill('SIGTERM');
    // The result arrives only once the output pipes close, so a bridge that outlived npm would block it.
    expect(await bridge).toMatchObject({ isForcefullyTerminated: false });
  });
});

describe('tmux', () => {
  /** Runs the step with a PATH that holds only the given shell scripts. */
  function setUpWith(programs) {
    const PATH = mkdtempSync(join(folder, 'bin-'));
    for (const [name, script] of Object.entries(programs)) {
      writeFileSync(join(PATH, name), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
    }
    const options = { env: { PATH }, extendEnv: false, reject: false };
    return execa(process.execPath, [join(root, 'scripts/set-up.js'), 'tmux'], options);
  }

  test.each(['3.2', '3.10a', 'next-3.6', 'master'])('%s is accepted in silence', async (version) => {
    expect(await setUpWith({ tmux: `echo tmux ${version}` })).toMatchObject({ exitCode: 0, stderr: '' });
  });

  test('an older one is refused', async () => {
    const stderr = expect.stringContaining('3.2 or newer, and found tmux 3.1c');
    expect(await setUpWith({ tmux: 'echo tmux 3.1c' })).toMatchObject({ exitCode: 1, stderr });
  });

  test('a missing one is installed', async () => {
    const result = await setUpWith({
      sudo: 'shift; "$@"',
      dnf: 'echo "$@" > "$PATH/installed"',
      tmux: '[ -f "$PATH/installed" ] && echo tmux 3.4',
    });
    expect(result).toMatchObject({ exitCode: 0, stderr: 'Installing tmux…' });
  });

  test('the command is printed when it cannot be run', async () => {
    const stderr = expect.stringMatching(
      /Install it with:\s+(sudo )?apt-get update && (sudo )?apt-get install -y tmux/,
    );
    expect(await setUpWith({ sudo: 'exit 1', 'apt-get': 'exit 1' })).toMatchObject({ exitCode: 1, stderr });
  });
});
