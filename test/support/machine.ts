import { spawn, spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { main } from './bridge.ts';
import { signal } from './desk.ts';
import { openSsh } from './ssh.ts';
import { standIn } from './stand-in/index.ts';
import { until } from './until.ts';
import { furnishedDesk, installHooks, launcher } from './world.ts';

/**
 * A further machine for a world, which ends with it: a desk with no Telegram settings, that the hub reaches as
 * `ssh NAME`. The hub does not know of it until `add`. Like a world, it can take over a `desk`.
 */
export async function openMachine(world, { name = 'far', agent = standIn, hooks = true, ...options } = {}) {
  const program = options.program ?? main;
  const desk = options.desk ?? (await furnishedDesk(agent, options.settings, program));
  const env = {
    ...desk.env,
    PANEGRAM_TMUX_SOCKET: desk.socket,
    PANEGRAM_NO_PROC: process.env.PANEGRAM_NO_PROC,
    ...options.env,
  };
  const links = [await openSsh({ from: world.desk, to: desk, name, env })];
  let output = '';

  const machine = {
    name,
    desk,
    /** What its ssh sessions and its command line get. A change holds from the next one on. */
    env,
    /** The hub's way to it, with the `files` of both ends of ssh. */
    ssh: links[0],
    model: desk.model,
    directory: join(desk.home, '.panegram'),
    panes: [],
    openWindow: desk.openWindow,
    exists: (file) => existsSync(join(desk.project, file)),

    /** What was printed by all that `start` started. */
    get output() {
      return output;
    },

    /** Runs a command on this machine to its end. */
    run: (args, more = {}) =>
      execa(process.execPath, ['--', program, ...args], {
        reject: false,
        cwd: desk.home,
        ...more,
        env: { ...env, ...more.env },
        extendEnv: false,
      }),

    /** Starts a command that goes on, such as `node` or `join`. */
    start(args) {
      const child = spawn(process.execPath, ['--', program, ...args], { env, cwd: desk.home, stdio: 'pipe' });
      for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (output += chunk));
      return child;
    },

    /** Has the hub dial it. Starts the hub if need be. */
    async add(...args) {
      if (!world.bridge.running) await world.bridge.start();
      return world.bridge.run(['host', 'add', name, name, ...args], { reject: true });
    },

    /** An sshd on the hub's side, which this machine's command line reaches as `ssh hub`. */
    async sshToHub() {
      const { HOME, PATH, SHELL, PANEGRAM_DIR } = world.bridge.env;
      const link = await openSsh({ from: desk, to: world.desk, name: 'hub', env: { HOME, PATH, SHELL, PANEGRAM_DIR } });
      links.push(link);
      return link;
    },

    /** One agent and its topic, on a machine that has been added. */
    async begin(window = {}) {
      const pane = await machine.launch(window);
      return { pane, topic: await world.topic(window.topic ?? window.name) };
    },

    // These three act on ssh in both directions.
    cut: () => links.map((link) => link.cut()),
    stall: () => links.map((link) => link.stall()),
    restore: () => links.map((link) => link.restore()),

    /** The pids of its node, however that was started. */
    nodes: () =>
      processesOf(desk, program)
        .filter(({ args }) => /^(node|join)\b/.test(args) && !args.includes('--stdio'))
        .map(({ pid }) => pid),

    async killNode(how = 'SIGKILL') {
      const pids = machine.nodes();
      for (const pid of pids) signal(pid, how);
      await until(() => !machine.nodes().some((pid) => pids.includes(pid)));
    },

    async close() {
      for (const link of links) link.close();
      await until(() => processesOf(desk, program).map(({ pid }) => signal(pid, 'SIGKILL')).length === 0);
      if (!machine.keepsDesk) await desk.close();
    },
  };
  machine.launch = launcher(desk, agent, machine.panes, options.running);
  world.machines.push(machine);
  if (hooks && !options.desk) await installHooks(machine, agent);
  return machine;
}

/** The runs of Panegram that belong to a desk. A node is nobody's child, but its temporary folder gives it away. */
function processesOf(desk, program) {
  const ps = (...args) => spawnSync('ps', ['-ww', ...args], { encoding: 'utf8' }).stdout;
  const variablesOf = (pid) => {
    if (process.platform !== 'linux') return ps('-E', '-o', 'args=', '-p', pid).split(/\s/);
    try {
      return readFileSync(`/proc/${pid}/environ`, 'utf8').split('\0');
    } catch (error) {
      if (['ENOENT', 'ESRCH', 'EACCES'].includes(error.code)) return [];
      throw error;
    }
  };
  return ps('-A', '-o', 'pid=,args=')
    .split('\n')
    .filter((row) => row.includes(` ${program} `))
    .map((row) => ({ pid: Number.parseInt(row, 10), args: row.split(` ${program} `)[1] }))
    .filter(({ pid }) => variablesOf(`${pid}`).includes(`TMPDIR=${desk.root}`));
}
