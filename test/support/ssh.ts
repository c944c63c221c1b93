import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { execa } from 'execa';
import { childrenOf, signal } from './desk.ts';

/** The shell words that take a session out of the real home, where sshd begins it. */
const inHome = 'cd && exec sh -c \\"$SSH_ORIGINAL_COMMAND\\"';

/**
 * Makes `ssh NAME` on the desk `from` reach a real sshd on the desk `to`, whose sessions get `env`. Keys and both
 * configurations are throwaway. The bytes pass through a relay on loopback, which can fail as a network does.
 */
export async function openSsh({ from, to, name, env }) {
  const directory = join(to.root, `sshd-${name}-${Math.random().toString(36).slice(2, 8)}`);
  mkdirSync(directory);
  const [hostKey, userKey] = await Promise.all(['host', 'user'].map((key) => newKey(join(directory, key))));
  const files = {
    knownHosts: join(directory, 'known_hosts'),
    authorizedKeys: join(directory, 'authorized_keys'),
    log: join(directory, 'log'),
  };
  const relay = await startRelay(() => startSshd(to, directory, env));
  const link = Object.assign(relay, {
    files,
    hostKey,
    userKey,
    /** Lets the user's key in with these `authorized_keys` options. */
    authorize: (options = `command="${inHome}"`) => writeFileSync(files.authorizedKeys, `${options} ${userKey}\n`),
  });
  link.authorize();
  writeFileSync(files.knownHosts, `${name} ${hostKey}\n`);
  addToClient(from, name, [
    'HostName 127.0.0.1',
    `Port ${relay.port}`,
    'ProxyCommand none',
    `User ${userInfo().username}`,
    `HostKeyAlias ${name}`,
    `IdentityFile ${join(directory, 'user')}`,
    `UserKnownHostsFile ${files.knownHosts}`,
  ]);
  return link;
}

async function newKey(path) {
  await execa('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-C', 'test', '-f', path]);
  return readFileSync(`${path}.pub`, 'utf8').trim();
}

/** OpenSSH ignores $HOME, so a wrapper names the configuration. The first value of an option counts. */
function addToClient(desk, name, options) {
  const folder = join(desk.root, 'ssh');
  const config = join(folder, 'config');
  const anyOther = ['ProxyCommand false', 'IdentityAgent none', 'IdentitiesOnly yes', 'UpdateHostKeys no'];
  anyOther.push('UserKnownHostsFile /dev/null', 'GlobalKnownHostsFile /dev/null');
  const block = (pattern, lines) => `Host ${pattern}\n${lines.map((line) => `  ${line}\n`).join('')}`;
  if (!existsSync(config)) {
    mkdirSync(folder, { recursive: true });
    writeFileSync(config, block('*', anyOther));
    writeFileSync(join(folder, 'ssh'), `#!/bin/sh\nexec '${installed('ssh')}' -F '${config}' "$@"\n`, { mode: 0o755 });
  }
  writeFileSync(config, block(name, options) + readFileSync(config, 'utf8'));
}

/** An sshd for one connection, on standard input and output, so that none listens anywhere. */
function startSshd(desk, directory, env) {
  const variables = Object.entries(env).filter(([, value]) => value !== undefined);
  const options = [
    `HostKey=${join(directory, 'host')}`,
    `AuthorizedKeysFile=${join(directory, 'authorized_keys')}`,
    'AuthenticationMethods=publickey',
    'StrictModes=no',
    'PermitUserRC=no',
    'AllowTcpForwarding=no',
    `SetEnv=${variables.map(([name, value]) => JSON.stringify(`${name}=${value}`)).join(' ')}`,
  ];
  const sshd = [installed('sshd'), '-i', '-f', '/dev/null', '-E', join(directory, 'log')];
  const [file, ...args] = [...isolation(desk), ...sshd, ...options.flatMap((option) => ['-o', option])];
  return spawn(file, args, { env: { PATH: desk.env.PATH }, detached: true, stdio: ['pipe', 'pipe', 'inherit'] });
}

/**
 * As root, sshd needs the folder /run/sshd, and gets one that only it sees. An ordinary user's stays outside the desk's
 * namespaces, as the bridge does: in there it would take itself for root, and fail to drop privileges.
 */
function isolation(desk) {
  if (process.getuid() !== 0 || !desk.isIsolated) return [];
  const privateRun = 'mount -n -t tmpfs -o mode=755 tmpfs /run && mkdir /run/sshd && exec "$@"';
  return ['nsenter', '-t', `${desk.pid}`, '-n', 'unshare', '-m', 'sh', '-c', privateRun, 'sh'];
}

function installed(name) {
  const path = ['/usr/bin', '/usr/sbin', '/usr/local/bin', '/usr/local/sbin']
    .map((folder) => join(folder, name))
    .find((each) => existsSync(each));
  if (!path) throw new Error(`These tests need ${name}. Install openssh-client and openssh-server.`);
  return path;
}

async function startRelay(startServer) {
  const connections = new Set();
  let state = 'up';
  let held = [];
  const pass = (step) => (state === 'stalled' ? held.push(step) : step());

  const listener = createServer({ noDelay: true }, (client) => {
    client.on('error', () => {});
    if (state === 'cut') return client.resetAndDestroy();
    const connection = { client };
    connections.add(connection);
    client.on('data', (bytes) => pass(() => connection.server.stdin.write(bytes)));
    client.on('close', () => pass(() => hangUp(connection.server)));
    pass(() => {
      const server = startServer();
      connection.server = server;
      server.stdin.on('error', () => {});
      server.stdout.on('data', (bytes) => pass(() => client.write(bytes)));
      server.stdout.on('close', () => pass(() => client.end()));
      server.on('close', () => pass(() => connections.delete(connection)));
    });
  });
  await once(listener.listen(0, '127.0.0.1'), 'listening');

  const relay = {
    port: listener.address().port,
    get state() {
      return state;
    },
    /** Connections are reset, and so are new ones. What was held is lost. */
    cut() {
      [state, held] = ['cut', []];
      for (const connection of connections) {
        if (!connection.client.destroyed) connection.client.resetAndDestroy();
        hangUp(connection.server);
        if (!isRunning(connection.server)) connections.delete(connection);
      }
    },
    /** Half open: nothing passes and nothing closes. */
    stall() {
      state = 'stalled';
    },
    /** What was held is delivered late. */
    restore() {
      state = 'up';
      for (const step of held.splice(0)) step();
    },
    close() {
      const servers = [...connections].map(({ server }) => server).filter(isRunning);
      for (const { pid } of servers) for (const each of [...childrenOf(pid), pid]) signal(each, 'SIGKILL');
      relay.cut();
      listener.close();
    },
  };
  return relay;
}

function hangUp(server) {
  server?.stdin.end();
}

function isRunning(child) {
  return child?.exitCode === null && child.signalCode === null;
}
