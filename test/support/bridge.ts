import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { get } from 'node:http';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { execa } from 'execa';
import { until } from './until.ts';

export const main = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

/** The built `panegram` command, set up for a desk and an emulated Telegram. */
export function bridgeFor({ desk, telegram, chat, env: overrides, program = main }) {
  const env = {
    HOME: desk.home,
    PATH: desk.env.PATH,
    SHELL: desk.env.SHELL,
    TELEGRAM_BOT_TOKEN: telegram.token,
    TELEGRAM_API_ROOT: telegram.apiRoot,
    ALLOWED_USERS: String(telegram.owner.id),
    PANEGRAM_GROUP_ID: String(chat.id),
    PANEGRAM_TMUX_SOCKET: desk.socket,
    PANEGRAM_NO_PROC: process.env.PANEGRAM_NO_PROC,
    ...overrides,
  };
  let child;
  const bridge = {
    env,
    directory: join(desk.home, '.panegram'),
    log: '',

    get pid() {
      return child.pid;
    },
    get running() {
      return child?.exitCode === null && child.signalCode === null;
    },

    /** Runs a command to its end. */
    run: (args, options = {}) =>
      execa(process.execPath, ['--', program, ...args], {
        reject: false,
        ...options,
        env: { ...env, ...options.env },
        extendEnv: false,
      }),

    async start(ready = /Ready as/) {
      const from = bridge.log.length;
      child = spawn(process.execPath, ['--', program], { env, stdio: ['ignore', 'pipe', 'pipe'] });
      for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (bridge.log += chunk));
      await until(() => ready.test(bridge.log.slice(from)), { describe: () => bridge.log });
    },

    async stop(signal = 'SIGTERM', { abruptly = false } = {}) {
      if (!bridge.running) return;
      // A kill between Telegram's answer and the bridge's reading of it may repeat a message. Tests that want that say so.
      if (signal === 'SIGKILL' && !abruptly)
        for (const _ of [1, 2]) await roundTrip(env.PANEGRAM_DIR ?? bridge.directory);
      child.kill(signal);
      await once(child, 'exit');
    },

    async restart(signal) {
      await bridge.stop(signal);
      await bridge.start();
    },
  };
  return bridge;
}

function roundTrip(directory) {
  return new Promise((resolve) =>
    get({ socketPath: join(directory, 'control.sock'), agent: false }, resolve).on('error', resolve),
  );
}
