import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, existsSync, openSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { until } from '../support/until.ts';
import { newcomer } from './newcomer.ts';

const awkward = `it's 100% "$HOME" & <a\\b>`;

/** A world whose PATH holds nothing but a stand-in for the service manager. */
async function managedBy(program) {
  const world = await newcomer({
    env: { TELEGRAM_API_ROOT: undefined, PANEGRAM_TMUX_SOCKET: undefined, PANEGRAM_NO_PROC: undefined },
  });
  const { desk, telegram, bridge, write } = world;
  const bin = join(desk.root, 'manager');
  const script = `#!/bin/sh
echo "$*" >> ${bin}/calls
[ -e ${bin}/broken ] && { echo 'Failed to connect to bus' >&2; exit 1; }
case "$*" in
  *restart*|bootstrap*) echo up > ${bin}/up ;;
  *disable*|bootout*) : > ${bin}/up ;;
  *is-active*|print*) [ -s ${bin}/up ] && echo '	state = running' ;;
esac
`;
  write(join(bin, program), script, 0o755);
  const local = `TELEGRAM_API_ROOT=${telegram.apiRoot}\nPANEGRAM_TMUX_SOCKET=${desk.socket}\n`;
  world.configure(telegram.group, local);
  const changes = (line) => line && !/is-active|^print/.test(line);
  return Object.assign(world, {
    bin,
    unit: join(desk.home, '.config/systemd/user/panegram.service'),
    service: (args, env) => bridge.run(['service', ...args], { env: { PATH: bin, ...env } }),
    calls: () => readFileSync(join(bin, 'calls'), 'utf8').split('\n').filter(changes),
  });
}

test('a systemd unit is installed, reported and removed', async () => {
  const { service, calls, unit, desk, telegram, envFile } = await managedBy('systemctl');
  const env = { PANEGRAM_LLM_API_KEY: 'made-up-key', CLAUDE_CONFIG_DIR: '/50% $x' };
  const installed = await service(['install', '--dir', join(desk.home, awkward), '--env-file', envFile], env);
  expect(installed.stdout).toMatch(/installed and started.*does not see this shell’s PANEGRAM_LLM_API_KEY/s);
  const text = readFileSync(unit, 'utf8');
  expect(text).toContain(`"--dir" "${desk.home}/it's 100%% \\"$$HOME\\" & <a\\\\b>" "--env-file" "${envFile}"\n`);
  for (const line of ['Environment="CLAUDE_CONFIG_DIR=/50%% $x"', 'KillMode=process', 'Restart=on-failure'])
    expect(text.split('\n')).toContain(line);
  for (const secret of [telegram.token, 'made-up-key']) expect(text + installed.stdout).not.toContain(secret);
  // It only reads the file.
  const verified = spawnSync('systemd-analyze', ['verify', unit], { encoding: 'utf8' });
  if (!verified.error || process.env.CI)
    expect(verified).toMatchObject({ status: 0, stderr: expect.not.stringContaining('panegram.service') });

  expect((await service(['status'])).exitCode).toBe(0);
  expect((await service(['uninstall'])).exitCode).toBe(0);
  expect(await service(['status'])).toMatchObject({ exitCode: 3, stdout: expect.stringContaining('not installed') });
  expect(calls().map((call) => call.replace('--user ', ''))).toEqual([
    'daemon-reload',
    'enable panegram.service',
    'restart panegram.service',
    'disable --now panegram.service',
    'daemon-reload',
  ]);
});

test('a launchd agent runs the bridge, and the end of its process group spares the tmux server', async () => {
  const { service, calls, desk, telegram, envFile } = await managedBy('launchctl');
  const file = join(desk.home, 'Library/LaunchAgents/panegram.plist');
  for (const _ of [1, 2]) await service(['install', '--dir', join(desk.home, awkward), '--env-file', envFile]);
  const plist = readFileSync(file, 'utf8');
  expect(plist).toContain('<key>AbandonProcessGroup</key><true/>');
  expect(plist).toContain('&amp; &lt;a\\b&gt;');
  expect(plist).not.toContain(telegram.token);

  const [program, ...args] = commandIn(plist);
  const job = spawn(program, args, { env: desk.env, detached: true, stdio: 'ignore' });
  onTestFinished(() => job.kill('SIGKILL'));
  telegram.group.general.say(`/new ${desk.project} claude`);
  const screen = () => desk.tmux('capture-pane', '-p', '-t', '=panegram:').catch(() => '');
  await until(async () => (await screen()).includes('stand-in ready'), { describe: screen });
  process.kill(-job.pid, 'SIGTERM');
  await once(job, 'exit');
  expect(await screen()).toContain('stand-in ready');

  expect((await service(['status'])).exitCode).toBe(0);
  await service(['uninstall']);
  expect(existsSync(file)).toBe(false);
  const cycle = ['enable', 'bootstrap', 'bootout'];
  expect(calls().map((call) => call.split(' ')[0])).toEqual([...cycle, ...cycle]);
});

test('launchd’s log is rotated, also by a bridge that cannot start', async () => {
  const { service, desk, write, envFile } = await managedBy('launchctl');
  await service(['install']);
  const plist = readFileSync(join(desk.home, 'Library/LaunchAgents/panegram.plist'), 'utf8');
  const [, log] = /StandardErrorPath<\/key><string>(.*)<\/string>/.exec(plist);
  write(log, 'earlier\n'.repeat(200_000));
  write(envFile, '');
  const [program, ...args] = commandIn(plist);
  const file = openSync(log, 'a');
  onTestFinished(() => closeSync(file));
  for (const _ of [1, 2]) spawnSync(program, args, { env: desk.env, stdio: ['ignore', 'ignore', file] });
  expect(statSync(`${log}.old`).size).toBe(1_600_000);
  expect(readFileSync(log, 'utf8')).toMatch(/^(?!earlier)(.+panegram setup.+)\1$/s);
});

test('a service that could not work is refused with the remedy', async () => {
  const { service, unit, bin, write, bridge, telegram, desk } = await managedBy('systemctl');
  const refusal = async (...args) => {
    const { exitCode, stderr } = await service(...args);
    expect([exitCode, existsSync(unit)]).toEqual([1, false]);
    return stderr;
  };
  const inShell = { TELEGRAM_BOT_TOKEN: telegram.token, ALLOWED_USERS: '1', PANEGRAM_DIR: join(desk.home, 'empty') };
  expect(await refusal(['install'], inShell)).toMatch(/Put TELEGRAM_BOT_TOKEN and ALLOWED_USERS in .*empty\/\.env/);
  expect(await refusal(['install'], { PATH: desk.project })).toContain('Neither systemctl nor launchctl');
  write(join(bin, 'broken'), '');
  expect(await refusal(['install'])).toMatch(/Failed to connect to bus\n.*log in directly/);
  await bridge.start();
  expect(await refusal(['install'])).toContain('already running');
});

function commandIn(plist) {
  const words = /<array>(.*)<\/array>/s.exec(plist)[1].matchAll(/<string>(.*)<\/string>/g);
  return [...words].map(([, word]) => word.replaceAll('&lt;', '<').replaceAll('&gt;', '>').replaceAll('&amp;', '&'));
}
