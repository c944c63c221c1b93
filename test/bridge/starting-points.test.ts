import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { expect, onTestFinished, test } from 'vitest';
import { gitAt } from '../fleet/repositories.ts';
import { twoMachines } from '../machines/two-machines.ts';
import { main } from '../support/bridge.ts';
import { scenario } from '../support/scenario.ts';
import { standIn } from '../support/stand-in/index.ts';
import { until } from '../support/until.ts';

const setup = { agent: standIn, flood: false };

/** Serves one repository under every name but `missing`. Those below `/private` need a login, and those below `/slow` wait. */
async function serve({ create, git, path }) {
  create('served/source');
  git('served/source', 'update-server-info');
  const held = new Set();
  const server = createServer(async (request, response) => {
    const [, repository = '', file = ''] = /^(.*?)\/((?:info|objects|HEAD)[^?]*)/.exec(request.url) ?? [];
    if (repository.startsWith('/slow') && file === 'info/refs')
      await new Promise((release) => {
        held.add(release);
        response.on('close', () => held.delete(release));
      });
    if (repository.startsWith('/private') && request.headers.authorization !== `Basic ${btoa('me:p@ss!word')}`)
      return response.writeHead(401, { 'www-authenticate': 'Basic realm="git"' }).end();
    const onDisk = path(`served/source/.git/${file}`);
    if (repository.includes('missing') || !existsSync(onDisk)) return response.writeHead(404).end();
    response.end(readFileSync(onDisk));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return { address: `127.0.0.1:${server.address().port}`, held };
}

test('spawn --base starts a worktree from that branch, which is its target if it is local', async () => {
  const world = await scenario(setup);
  const { desk, bridge } = world;
  const { create, commit, git, path } = gitAt(desk.home, desk.env);
  create('project');
  git('project', 'switch', '-c', 'release');
  const release = commit('project', { 'release.txt': 'x\n' });
  git('project', 'switch', 'main');
  git('project', 'remote', 'add', 'origin', desk.project);
  git('project', 'update-ref', 'refs/remotes/origin/theirs', release);
  await Promise.all([desk.openWindow(), bridge.start()]);
  const client = new Client({ name: 'test', version: '1' });
  await client.connect(new StdioClientTransport({ command: process.execPath, args: [main, 'mcp'], env: bridge.env }));
  onTestFinished(() => client.close());
  const spawn = async (input) =>
    (await client.callTool({ name: 'spawn', arguments: { directory: desk.project, worktree: true, ...input } }))
      .content[0].text;

  expect(await spawn({ base: 'release', worktree: false })).toContain('Add --worktree');
  expect(await spawn({ base: 'relase' })).toMatch(/no branch "relase" in .*Did you mean "release"\?/);
  expect(await spawn({ base: 'theirs' })).toContain('Did you mean "origin/theirs"?');
  for (const base of ['--orphan', 'release~1']) expect(await spawn({ base })).toContain('There is no branch');
  expect(await spawn({ base: 'main', directory: desk.home })).toContain('not in a git repository');
  expect(existsSync(`${desk.project}.worktrees`)).toBe(false);

  await bridge.run(['spawn', '--worktree', '--base', 'release', 'hotfix'], { cwd: desk.project, reject: true });
  expect(await spawn({ base: 'origin/theirs', task: 'review' })).toBe('{"name":"review"}');
  for (const [name, target] of Object.entries({ hotfix: 'release', review: 'main' })) {
    // With an upstream, a plain push could land on the base.
    expect(git('project', 'branch', '--list', '--format=%(objectname)%(upstream)', name)).toBe(release);
    const topic = await world.topic(name);
    topic.say('/finish');
    await topic.shows(`${name} into ${target}`);
    topic.say('shell echo $PORT >> ~/ports');
  }
  const ports = () => (existsSync(path('ports')) ? readFileSync(path('ports'), 'utf8').match(/^2\d{4}$/gm) : []);
  await until(() => new Set(ports()).size === 2);
});

test('/new clones a URL without blocking its topic, keeps no login, and leaves nothing half done', async () => {
  const askpass = { GIT_ASKPASS: 'asks', SSH_ASKPASS: 'asks' };
  const world = await scenario({ ...setup, env: askpass });
  const { desk, bridge, telegram } = world;
  const tools = gitAt(desk.home, desk.env);
  const { address, held } = await serve(tools);
  writeFileSync(join(desk.root, 'bin/asks'), '#!/bin/sh\ntouch "$HOME/asked"\n', { mode: 0o755 });
  tools.git('.', 'config', '--global', 'credential.helper', 'store');
  tools.write('src/app', { 'notes.txt': 'mine\n' });
  await Promise.all([desk.openWindow(), bridge.start()]);
  const inSrc = () => readdirSync(tools.path('src')).toSorted();
  const open = (name, text) => {
    const topic = world.watch(world.chat.createTopic(name));
    topic.say(text);
    return topic;
  };

  const slow = open('slow', `/new http://${address}/slow/app.git claude fix it`);
  await slow.shows('Cloning');
  slow.say('and test it');
  await slow.shows('Added to the first message');
  await until(() => held.size === 1);
  expect(inSrc()).toEqual(['.app-2.panegram-clone', 'app']);
  for (const release of held) release();
  await slow.shows('Cloned into ~/src/app-2.');
  await slow.shows(/Echo: fix it\s+and test it/);

  const again = open('again', 'look around');
  await again.card('Where should');
  again.say(`http://${address}/slow/app/`);
  await again.shows('It is cloned already, in ~/src/app-2.');
  await again.card('Which agent?');

  const failing = open('failing', `/new http://${address}/private/secret`);
  await failing.shows(/Could not clone.*terminal prompts disabled.*credential helper/s);
  failing.say(`/new http://me:wr0ng@${address}/private/secret`);
  await failing.shows(/Authentication failed.*delete your message/s);
  failing.say(`/new http://${address}/missing`);
  await failing.shows(/Could not clone.*not found/s);
  failing.say('/new ext::sh -c touch% asked');
  await failing.shows('clones only over');
  expect(inSrc()).toEqual(['app', 'app-2']);
  failing.say(`/new http://me:p%40ss!word@${address}/private/secret hello`);
  await failing.shows('Echo: hello');
  expect(tools.git('src/secret', 'remote', 'get-url', 'origin')).toBe(`http://${address}/private/secret`);
  expect(['asked', '.git-credentials'].filter((name) => existsSync(tools.path(name)))).toEqual([]);
  const sent = telegram.calls.filter(({ method }) => method !== 'getUpdates').map(({ params }) => params);
  expect(JSON.stringify(sent) + bridge.log).not.toMatch(/ss!word|wr0ng/);

  const cut = open('cut', `/new http://${address}/slow/other`);
  await until(() => held.size === 1);
  await bridge.stop('SIGKILL');
  await until(() => held.size === 0 && inSrc().join() === 'app,app-2,secret', { describe: inSrc });
  await bridge.start();
  await cut.shows('restarted while it was cloning');
});

test('on another machine, a URL is cloned there and its layout runs there', async () => {
  const world = await twoMachines({ SSH_ASKPASS: 'asks', SSH_ASKPASS_REQUIRE: 'force' });
  const { far, desk } = world;
  const { create, path } = gitAt(far.desk.home, far.desk.env);
  const panes = [{ name: 'tests', command: 'echo "ran on $PORT" | tee -a ~/runs; exit 2' }];
  create('served/app', { '.panegram/layout.json': JSON.stringify({ panes }) });
  await far.openWindow();
  const topic = world.watch(world.chat.createTopic('app'));
  topic.say(`/new file://${path('served/app')}@far hello`);
  await topic.shows('Cloned into ~/code/app on far.');
  await (await topic.card('wants to open panes')).tap('Allow');
  await topic.shows('Echo: hello');
  await until(async () => (await far.desk.tmux('list-panes', '-a', '-F', '#{pane_dead}')).includes('1'));
  topic.say('/panes');
  const list = await until(() => topic.all(/tests · exited with code 2\nran on 2\d{4}$/)[0]);
  await list.tap('Restart 1');
  await until(() => readFileSync(path('runs'), 'utf8').match(/^(ran on \d+\n)\1$/));
  expect(existsSync(join(desk.home, 'code'))).toBe(false);

  // The hub clones over ssh, and asks nobody about a host that it does not know.
  writeFileSync(join(desk.root, 'bin/asks'), '#!/bin/sh\necho yes\n', { mode: 0o755 });
  const knownHosts = readFileSync(far.ssh.files.knownHosts);
  writeFileSync(far.ssh.files.knownHosts, '');
  await desk.openWindow();
  const other = world.watch(world.chat.createTopic('other'));
  other.say('/new far:served/app');
  await other.shows(/Host key verification failed.*at the desk/s);
  writeFileSync(far.ssh.files.knownHosts, knownHosts);
  other.say('/new far:served/app');
  await other.shows('Cloned into ~/code/app on hub.');
});
