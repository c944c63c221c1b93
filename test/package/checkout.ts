import { cpSync, existsSync, mkdirSync, mkdtempSync, realpathSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { execa } from 'execa';

export const root = fileURLToPath(new URL('../..', import.meta.url));

export function temporaryFolder() {
  return realpathSync(mkdtempSync(join(tmpdir(), 'panegram-')));
}

/** A git repository that holds the tracked files as they are now, committed or not, and nothing else. */
export async function copyOfCheckout(directory) {
  const { stdout } = await execa('git', ['ls-files', '-z'], { cwd: root });
  for (const file of stdout.split('\0')) {
    if (file && existsSync(join(root, file))) cpSync(join(root, file), join(directory, file));
  }
  const env = { PATH: process.env.PATH, GIT_CONFIG_NOSYSTEM: '1' };
  const git = (...args) => execa('git', args, { cwd: directory, env, extendEnv: false });
  await git('init');
  await git('add', '--all');
  await git('-c', 'user.name=Test', '-c', 'user.email=test@example.invalid', 'commit', '--message=Copy');
  return directory;
}

/** npm as typed in a shell: with the user's registry, but without this checkout's tools and the outer npm's state. */
export function npm(args, { env, ...options }) {
  const outer = /^npm_(package_|lifecycle_|config_(local_|global_)?prefix)/;
  const inherited = Object.fromEntries(Object.entries(process.env).filter(([name]) => !outer.test(name)));
  const PATH = process.env.PATH.split(':')
    .filter((folder) => !folder.endsWith('node_modules/.bin'))
    .join(':');
  return execa('npm', args, {
    env: { ...inherited, PATH, npm_config_prefer_offline: 'true', ...env },
    extendEnv: false,
    ...options,
  });
}

/** An environment built from nothing, with a throwaway home. */
export function newUser(directory) {
  const HOME = mkdtempSync(join(directory, 'home-'));
  mkdirSync(join(HOME, '.claude'));
  return { PATH: process.env.PATH, HOME, PANEGRAM_TMUX_SOCKET: join(HOME, 'tmux') };
}

export function settingsFor(telegram) {
  return {
    TELEGRAM_API_ROOT: telegram.apiRoot,
    TELEGRAM_BOT_TOKEN: telegram.token,
    ALLOWED_USERS: String(telegram.owner.id),
    PANEGRAM_GROUP_ID: String(telegram.group.id),
  };
}

/** Waits for the first poll, or fails with the bridge's own output if it ends before that. */
export async function untilPolling(telegram, bridge) {
  const ended = await Promise.race([
    telegram.until(() => telegram.calls.some(({ method }) => method === 'getUpdates')).then(() => undefined),
    bridge,
  ]);
  if (ended) throw new Error(`The bridge ended before it polled:\n${ended.stdout}\n${ended.stderr}`);
}
