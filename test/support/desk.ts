import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { execa } from 'execa';
import { startModel } from './model/server.ts';
import { until } from './until.ts';

/** The user's workstation: a throwaway home, a private tmux and a scripted model, with no way out to the network. */
export async function openDesk({ isolate = true } = {}) {
  // Not os.tmpdir(): on macOS it is too long for socket paths.
  const root = realpathSync(mkdtempSync('/tmp/panegram-'));
  const home = join(root, 'home');
  const project = join(home, 'project');
  mkdirSync(project, { recursive: true });
  const socket = join(root, 'tmux.sock');
  const model = await startModel(join(root, 'model.sock'));
  const system = ['/usr/local/bin', '/opt/homebrew/bin', '/usr/bin', '/bin', '/usr/sbin'];
  const path = [process.env.TEST_TMUX_DIRECTORY, dirname(process.execPath), ...system].filter(Boolean);
  const env = { HOME: home, TMPDIR: root, PATH: path.join(':'), LANG: 'C.UTF-8', SHELL: '/bin/bash', PS1: '$ ' };
  const { host, isIsolated } = startHost(join(root, 'model.sock'), env, isolate);
  const [port] = await once(host, 'message');

  const tmux = async (...args) =>
    (await execa('tmux', ['-N', '-S', socket, ...args], { env, extendEnv: false })).stdout;
  const desk = { root, home, project, socket, model, env, tmux, modelUrl: `http://127.0.0.1:${port}` };
  // The pid is that of a process in the desk's network namespace.
  Object.assign(desk, { isIsolated, pid: host.pid });

  /** Opens a shell in a new window; the first one also starts the server. */
  desk.openWindow = async ({ session = 'work', name, directory = project, columns = 100, rows = 40 } = {}) => {
    const exists = await tmux('has-session', '-t', `=${session}`).then(
      () => true,
      () => false,
    );
    const create = exists
      ? ['new-window', '-t', `=${session}:`]
      : ['new-session', '-s', session, '-x', columns, '-y', rows];
    const details = ['-d', '-P', '-F', '#{pane_id} #{pane_width}', '-c', directory, ...(name ? ['-n', name] : [])];
    const args = ['-u', '-f', '/dev/null', '-S', socket, ...create, ...details, 'bash', '--norc', '--noprofile'];
    host.send({ args: args.map(String), env });
    const [id, width] = (await once(host, 'message'))[0].trim().split(' ');
    // tmux 3.2 ignores the size for a session's first window.
    if (!exists && Number(width) !== columns)
      await tmux(
        'resize-window',
        '-t',
        id,
        '-x',
        `${columns}`,
        '-y',
        `${rows}`,
        ';',
        'set',
        '-wu',
        '-t',
        id,
        'window-size',
      );
    return paneHandle(tmux, id);
  };

  desk.killServer = async () => {
    const pid = await tmux('display-message', '-p', '#{pid}').catch(() => undefined);
    if (!pid) return;
    // Agents too: one that outlived its terminal would write into the home that is being removed.
    // The server goes last, because a shell that loses its terminal writes its history.
    for (const each of [...childrenOf(pid), Number(pid)]) signal(each, 'SIGKILL');
    await until(() => !/^[^Z]/.test(spawnSync('ps', ['-o', 'stat=', '-p', pid], { encoding: 'utf8' }).stdout.trim()));
  };

  /** For what an agent leaves running outside tmux. */
  desk.beforeRemoval = [];

  desk.close = async () => {
    await desk.killServer();
    for (const stop of desk.beforeRemoval) await stop();
    host.disconnect();
    model.close();
    rmSync(root, { recursive: true, force: true, maxRetries: 5 });
  };
  return desk;
}

function paneHandle(tmux, id) {
  const screen = () => tmux('capture-pane', '-p', '-t', id);
  const press = (...keys) => tmux('send-keys', '-t', id, ...keys);
  const paste = (text) =>
    tmux('set-buffer', '-b', id, '--', `${text} `, ';', 'paste-buffer', '-pd', '-b', id, '-t', id);
  return {
    id,
    screen,
    press,
    paste,
    submit: (text) => paste(text).then(() => press('Enter')),
    show: (format) => tmux('display-message', '-p', '-t', id, format),
    shows: (pattern, options) => until(async () => (await screen()).match(pattern), { describe: screen, ...options }),
  };
}

function startHost(modelSocket, env, isWanted) {
  const command = [process.execPath, fileURLToPath(new URL('desk-host.js', import.meta.url)), modelSocket];
  const isolate = [
    'unshare',
    process.getuid() === 0 ? '-n' : '-rn',
    'sh',
    '-c',
    'ip link set lo up && exec "$@"',
    'sh',
  ];
  const allowed = isWanted && spawnSync(isolate[0], [...isolate.slice(1), 'true'], { env }).status === 0;
  const [file, ...args] = allowed ? [...isolate, ...command] : command;
  const host = spawn(file, args, { env, detached: true, stdio: ['ignore', 'inherit', 'inherit', 'ipc'] });
  return { host, isIsolated: allowed };
}

/** Every descendant of a process, deepest first. */
export function childrenOf(pid) {
  const ps = spawnSync('ps', ['-A', '-o', 'pid=,ppid='], { encoding: 'utf8' });
  const rows = ps.stdout
    .trim()
    .split('\n')
    .map((row) => row.trim().split(/ +/).map(Number));
  const below = (parent) =>
    rows.flatMap(([child, own]) => (own === parent && child !== ps.pid ? [...below(child), child] : []));
  return below(Number(pid));
}

export function signal(pid, name) {
  try {
    process.kill(pid, name);
  } catch (error) {
    if (error.code !== 'ESRCH') throw error;
  }
}
