import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { openMachine } from '../support/machine.ts';
import { scenario } from '../support/scenario.ts';
import { standIn } from '../support/stand-in/index.ts';

const setup = { agent: standIn, flood: false, env: { PANEGRAM_HOST_NAME: 'home' } };
const namesOn = async ({ bridge }) =>
  JSON.parse((await bridge.run(['host', 'list', '--json'])).stdout).map(({ name }) => name);

test('a machine joins under the name of its key, comes back by itself, and stays removed', async () => {
  const world = await scenario(setup);
  const laptop = await openMachine(world);
  const ssh = await laptop.sshToHub();
  const terminal = await world.desk.openWindow({ columns: 400 });
  await terminal.submit('panegram host accept laptop');
  ssh.authorize((await terminal.shows(/^(restrict,.*) PUBLIC-KEY/m))[1]);
  // As a person would, with an input that stays open.
  const login = execa(join(laptop.desk.root, 'ssh/ssh'), ['hub', 'touch ~/project/shell'], {
    env: laptop.env,
    extendEnv: false,
    reject: false,
  });
  await Promise.all([laptop.launch(), world.bridge.start()]);
  expect((await laptop.run(['join', 'hub', '--name', 'other'])).stdout).toContain('has joined hub as laptop');
  const topic = await world.topic();
  await topic.echo('hello');

  await laptop.killNode();
  expect((await laptop.run(['status'])).stdout).toContain('The node is not running');
  await expect.poll(async () => (await world.bridge.run(['host', 'list'])).stdout).toContain('`panegram status` there');
  laptop.start(['node']);
  await topic.echo('after its restart');
  await world.bridge.restart();
  await topic.echo('after the hub’s');
  const { stdout } = await laptop.run(['doctor']);
  expect(stdout).toMatch(/Valid, for a node.*It is linked to hub/s);
  expect(stdout).not.toMatch(/telegram/i);
  expect([(await login).stderr, world.exists('shell')]).toEqual([expect.stringContaining('as laptop'), false]);

  expect((await world.bridge.run(['host', 'remove', 'laptop'])).stdout).toContain('authorized_keys');
  await expect.poll(async () => (await laptop.run(['status'])).stdout).toContain('laptop was removed');
  expect(await namesOn(world)).toEqual(['home']);
  expect((await laptop.run(['join', 'hub'])).exitCode).toBe(0);
  expect((await laptop.run(['leave'])).stdout).toContain('panegram host remove laptop');
  expect((await laptop.run(['status'])).stdout).toContain('No hub is linked');
});

test('a refusal reaches the person who joins, and no name in use can be taken', async () => {
  const world = await scenario(setup);
  const [far, laptop] = [await openMachine(world), await openMachine(world, { name: 'laptop' })];
  const ssh = await laptop.sshToHub();
  const joinAs = async (name, ...args) => (await laptop.run(['join', 'hub', '--name', name, ...args])).stderr;
  expect(await joinAs('laptop')).toContain('Panegram is not running');
  expect(laptop.nodes()).toEqual([]);
  expect((await laptop.run(['status'])).stdout).toContain('Panegram is not running');
  ssh.authorize(`restrict,command="${process.execPath} /absent/panegram host accept laptop"`);
  expect(await joinAs('laptop')).toMatch(/Cannot find module.*`panegram host accept NAME` on the hub/);
  ssh.authorize();

  await far.add();
  expect(await joinAs('far')).toContain('taken by another machine');
  expect(await joinAs('home')).toContain('taken by the hub');
  expect(await namesOn(world)).toEqual(['home', 'far']);
  expect(await joinAs('laptop')).toBe('');
  for (const isRunning of [true, false]) {
    if (!isRunning) await laptop.killNode();
    expect((await laptop.run(['join', 'hub'])).stdout).toContain('has joined hub as laptop');
  }
  expect(await namesOn(world)).toEqual(['home', 'far', 'laptop']);
  expect(await joinAs('laptop', '--dir', join(laptop.desk.home, 'second'))).toContain('taken');
});

test.for([
  ['systemctl', '.config/systemd/user/panegram.service', '"node" "--dir"'],
  ['launchctl', 'Library/LaunchAgents/panegram.plist', '<string>node</string>'],
])('a node’s service under %s takes over, and is what a hub starts', async ([manager, file, words]) => {
  const world = await scenario(setup);
  const far = await openMachine(world, { hooks: false });
  const { home, root } = far.desk;
  mkdirSync(join(root, 'ssh'));
  // Starting one that runs does nothing, as with a real manager: the second copy finds the directory locked.
  const script = `#!/bin/sh
case "$*" in
  *start*|bootstrap*) echo "$*" >> ${home}/starts; panegram node </dev/null >/dev/null 2>&1 & ;;
  *is-active*|print*) exit 1 ;;
esac
`;
  writeFileSync(join(root, 'ssh', manager), script, { mode: 0o755 });
  const starts = () => readFileSync(join(home, 'starts'), 'utf8').trim().split('\n').length;
  const isLinked = async () => JSON.parse((await far.run(['status', '--json'])).stdout).linked;
  await far.add();
  const [loose] = far.nodes();

  expect((await far.run(['service', 'install', '--node'])).stdout).toContain('installed and started');
  expect(readFileSync(join(home, file), 'utf8')).toContain(words);
  await expect.poll(isLinked).toBe(true);
  expect(far.nodes()).not.toContain(loose);
  const before = starts();
  await far.killNode();
  await expect.poll(isLinked).toBe(true);
  expect(starts()).toBe(before + 1);
});
