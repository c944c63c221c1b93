import { spawnSync } from 'node:child_process';
import { appendFileSync, existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { main } from '../support/bridge.ts';
import { openMachine } from '../support/machine.ts';
import { scenario } from '../support/scenario.ts';
import { standIn } from '../support/stand-in/index.ts';
import { until } from '../support/until.ts';

const setup = { agent: standIn, flood: false };
const machinesOf = async ({ bridge }) => JSON.parse((await bridge.run(['host', 'list', '--json'])).stdout);
const sshOf = ({ desk }) =>
  spawnSync('ps', ['-A', '-ww', '-o', 'args='], { encoding: 'utf8' })
    .stdout.split('\n')
    .filter((row) => row.includes(`-F ${desk.root}/ssh/config`));

function write(path, text) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text, { mode: 0o755 });
}

function configure({ desk }, lines) {
  const config = join(desk.root, 'ssh/config');
  writeFileSync(config, `${lines.join('\n')}\n${readFileSync(config, 'utf8')}`);
}

test('a machine is added whatever the configuration asks for, redialled, and removed with no ssh left', async () => {
  const world = await scenario(setup);
  const { bridge, desk } = world;
  const far = await openMachine(world);
  configure(world, [
    'Host far',
    'RequestTTY force',
    'RemoteCommand tmux attach',
    'PermitLocalCommand yes',
    `LocalCommand touch ${desk.project}/local-command`,
    'ControlMaster auto',
    'ControlPersist 60',
    `ControlPath ${desk.root}/master`,
    `LocalForward ${desk.project}/forwarded ${desk.root}/nothing`,
  ]);
  await far.launch();
  expect((await far.add()).stdout).toBe('far is linked, with 1 session.');
  const topic = await world.topic();
  await topic.echo('hello');
  expect(['local-command', 'forwarded', '../../master'].filter(world.exists)).toEqual([]);
  expect(sshOf(world)).toHaveLength(1);
  const [node] = far.nodes();
  if (process.platform === 'linux') expect(readFileSync(`/proc/${node}/environ`, 'utf8')).not.toContain('SSH_');
  expect((await far.add()).stdout).toBe('far is linked, with 1 session.');
  expect((await bridge.run(['host', 'add', 'far', 'elsewhere'])).stderr).toContain('is taken');
  expect((await far.run(['node'])).stderr).toContain(`running here already (pid ${node})`);
  expect((await far.run([])).stderr).toContain('This machine is a node');
  expect((await bridge.run(['host', 'add', 'twin', 'far'])).stderr).toContain('linked already');
  expect((await far.run(['host', 'remove', 'far'])).stderr).toContain('on its hub');
  expect((await far.run(['status'])).stdout).toMatch(/as a node.*Sessions: 1\. It is linked/s);

  far.cut();
  await expect.poll(async () => (await machinesOf(world))[1]?.problem).toContain('cannot be reached');
  expect((await bridge.run(['doctor'])).stdout).toMatch(/wrong +Machines +far is unreachable/);
  far.restore();
  expect((await far.add()).stdout).toContain('is linked');

  await bridge.stop('SIGKILL');
  await until(() => sshOf(world).length === 0);
  expect((await bridge.run(['node'])).stderr).toContain('is a hub itself');
  await bridge.start();
  await topic.echo('after a restart');
  expect(far.nodes()).toEqual([node]);
  await far.killNode();
  await until(() => far.nodes().length === 1);
  await topic.echo('to a new node');

  expect((await bridge.run(['host', 'remove', 'far'])).stdout).toContain('far is removed');
  await until(() => sshOf(world).length === 0);
  expect(await machinesOf(world)).toMatchObject([{ link: 'local' }]);
  expect(JSON.parse((await bridge.run(['status', '--json'])).stdout)).not.toHaveProperty('machines');
});

test('a machine that has moved keeps its topics, and no other takes its name', async () => {
  const world = await scenario(setup);
  const [far, other] = await Promise.all([openMachine(world), openMachine(world, { name: 'other' })]);
  const addAt = (target) => world.bridge.run(['host', 'add', 'far', target]);
  await far.add();
  const { topic } = await far.begin();
  const config = join(world.desk.root, 'ssh/config');
  writeFileSync(config, readFileSync(config, 'utf8').replace('Host far', 'Host moved'));
  far.cut();
  far.restore();
  await until(() => world.bridge.log.includes('The link to far ended'));
  topic.say('meanwhile');

  expect((await addAt(other.name)).stderr).toContain('not the machine that had it');
  expect((await addAt('moved')).stdout).toBe('far is linked, with 1 session.');
  await topic.shows('Echo: meanwhile');
  expect((await machinesOf(world))[1]).toMatchObject({ target: 'moved', reachable: true });
});

test('a tap that was long on its way is refused, and a message is typed', async () => {
  const world = await scenario({ ...setup, env: { PANEGRAM_LINK_TIMEOUT: '600' } });
  const clock = join(world.desk.root, 'clock');
  writeFileSync(clock, '0');
  const env = { CLOCK_FILE: clock, NODE_OPTIONS: `--import=${new URL('../support/clock.js', import.meta.url)}` };
  const far = await openMachine(world, { env });
  await far.add();
  const [{ topic }, asker] = [await far.begin({ name: 'api' }), await far.begin({ name: 'asker' })];
  asker.topic.say('run marker');
  const card = await asker.topic.request('touch marker');

  // Until the next beat, all that the hub sends arrives 15 s late by the node's clock.
  writeFileSync(`${clock}.new`, '15000');
  renameSync(`${clock}.new`, clock);
  expect((await (await card.tap('Allow')).answer).text).toContain('took too long on its way');
  await topic.echo('late');
  expect(far.exists('marker')).toBe(false);
});

test('a failed add names the remedy, and leaves nothing behind', async () => {
  const world = await scenario(setup);
  const { bridge, desk } = world;
  Object.assign(bridge.env, { SSH_ASKPASS: join(desk.root, 'askpass'), SSH_ASKPASS_REQUIRE: 'force' });
  write(bridge.env.SSH_ASKPASS, `#!/bin/sh\ntouch ${desk.project}/asked; echo yes\n`);
  const far = await openMachine(world, { hooks: false });
  const { files, hostKey, userKey } = far.ssh;
  await bridge.start();
  const add = async (...args) => (await bridge.run(['host', 'add', 'far', ...args])).stderr;
  const addWith = (words) => add('far', '--command', words);

  expect(await add('--', '-V')).toContain('does not start with a hyphen');
  expect(await add('me@far:2222')).toContain('ssh://me@far:2222');
  configure(world, ['Host behind', 'ProxyJump far', 'Host far', 'StrictHostKeyChecking ask']);
  writeFileSync(files.knownHosts, '');
  for (const target of ['far', 'behind']) expect(await add(target)).toContain('is not known');
  expect([world.exists('asked'), readFileSync(files.knownHosts, 'utf8')]).toEqual([false, '']);
  writeFileSync(files.knownHosts, `far ${userKey}\n`);
  expect(await add('far')).toContain('has changed');
  writeFileSync(files.knownHosts, `far ${hostKey}\n`);
  writeFileSync(files.authorizedKeys, '');
  expect(await add('far')).toMatch(/refused the key.*ssh-copy-id far/);
  far.ssh.authorize();

  expect(await addWith('absent')).toMatch(/not installed on far.*--command/);
  expect(await addWith('yes; true')).toContain('printed more than 256 KB');
  expect(await addWith(`PATH=/absent '${process.execPath}' '${main}'`)).toContain('Install tmux');
  expect(await addWith(`PANEGRAM_TMUX_SOCKET=${desk.socket} panegram`)).toContain('the hub’s own machine');
  expect(await addWith(`panegram --dir ${bridge.directory}`)).toContain('is a hub itself');
  const newer = `printf '\\npanegram-link {"protocol":999,"release":"9.0.0","place":""}\\n' | panegram`;
  expect(await addWith(newer)).toMatch(/9\.0\.0 with protocol 999\. Upgrade Panegram on this machine/);
  expect(await addWith(`printf '\\npanegram-link {}\\nnonsense\\n'; cat >/dev/null; true`)).toContain('not Panegram’s');

  const { topic } = await world.begin();
  topic.say(`shell panegram host add far far 2>said; touch done`);
  await until(() => world.exists('done'));
  expect(readFileSync(join(desk.project, 'said'), 'utf8')).toContain('Only a person');

  expect(await machinesOf(world)).toHaveLength(1);
  expect([sshOf(world), far.nodes(), existsSync(far.directory)]).toEqual([[], [], false]);
});

test.for([
  ['bash', '.bash_profile', 'PATH=$HOME/own:$PATH'],
  ['zsh', '.zshrc', 'PATH=$HOME/own:$PATH; read line'],
  ['fish', '.config/fish/config.fish', 'status is-interactive; and set -x PATH $HOME/own $PATH'],
  ['tcsh', '.cshrc', 'set path = ($HOME/own $path)'],
  ['sh', '.profile', '', '.nvm/versions/node/v22.0.0/bin'],
])('Panegram is found where only a terminal’s %s has it', async ([shell, file, line, folder = 'own'], { skip }) => {
  const path = spawnSync('sh', ['-c', `command -v ${shell}`], { encoding: 'utf8' }).stdout.trim();
  skip(!process.env.CI && !path);
  const world = await scenario(setup);
  const far = await openMachine(world, { hooks: false, env: { SHELL: path } });
  const { home, root } = far.desk;
  write(join(home, folder, 'panegram'), readFileSync(join(root, 'tools/panegram'), 'utf8'));
  rmSync(join(root, 'tools/panegram'));
  write(join(home, file), 'echo Welcome\n');
  appendFileSync(join(home, file), `${line}\n`);
  far.ssh.authorize(`command="cd; read line; printf 'No newline'; exec ${path} -c \\"$SSH_ORIGINAL_COMMAND\\""`);
  expect((await far.add()).stdout).toBe('far is linked, with 0 sessions.');
});
