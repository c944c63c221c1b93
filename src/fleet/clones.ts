import { existsSync, lstatSync, mkdirSync, renameSync } from 'node:fs';
import { readdir, rm } from 'node:fs/promises';
import { homedir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { withoutSecrets } from '../config/settings.js';
import { Refusal } from '../sessions/session.js';
import { stripEscapes } from '../system/escapes.js';
import { plainRemote } from '../system/git-remote.js';
import { checkoutAt, remotesOf } from './checkout.js';
import { type GitUrl, parseGitUrl, protocols } from './git-url.js';

/** Where people keep repositories. The first that exists gets new clones. */
const folders = ['code', 'src', 'projects', 'Projects', 'repos', 'dev', 'Developer'];
const maxAtOnce = 4;
const timeoutMinutes = 15;

/**
 * In a session of its own, ssh has no terminal to ask on. git then ends when our end of its input closes, which also a
 * crash does, and takes away what it had written.
 */
const tethered = 'exec 3<&0; { read -r _ <&3; kill 0; } >/dev/null 2>&1 & exec git "$@" </dev/null 3<&-';

export type Cloned = { directory: string; isNew: boolean } | { failure: string };

/** Brings repositories onto this machine. A clone gets its name only when it is whole. */
export class Clones {
  /** By remote. */
  readonly #running = new Map<string, { directory: string; done: Promise<Cloned> }>();

  /** It looks for an existing clone among the `known` directories first. */
  async get(typed: string, known: string[]): Promise<Cloned> {
    const source = parseGitUrl(typed);
    const remote = plainRemote(source.url);
    const parents = folders.map((name) => join(homedir(), name));
    const nearby = (await Promise.all([...parents, homedir()].map(entriesOf))).flat();
    const existing = [...known, ...nearby].find((path) => isCloneOf(path, remote));
    if (existing) return { directory: existing, isNew: false };
    const same = this.#running.get(remote);
    if (same) return same.done;
    if (this.#running.size >= maxAtOnce) throw new Refusal(`${maxAtOnce} clones are under way, which is the limit.`);

    const directory = this.#freePath(parents.find(existsSync) ?? join(homedir(), 'code'), source.url);
    const done = clone(source, directory).finally(() => this.#running.delete(remote));
    this.#running.set(remote, { directory, done });
    return done;
  }

  /** `app`, and then `app-2`. */
  #freePath(parent: string, url: string): string {
    const last =
      url
        .replace(/\/*(\.git)?\/*$/, '')
        .split(/[/:]/)
        .at(-1) ?? '';
    const name =
      last
        .replace(/(%..|[^\p{L}\p{N}_.])+/gu, '-')
        .replace(/^[.-]+/, '')
        .slice(0, 60) || 'repository';
    const reserved = [...this.#running.values()].map(({ directory }) => directory);
    for (let number = 1; ; number++) {
      const path = join(parent, number === 1 ? name : `${name}-${number}`);
      if (!lstatSync(path, { throwIfNoEntry: false }) && !reserved.includes(path)) return path;
    }
  }
}

async function clone({ url, login }: GitUrl, directory: string): Promise<Cloned> {
  const { execa } = await import('execa');
  // Always the same, so that what a power cut left goes with the next try.
  const draft = join(dirname(directory), `.${basename(directory)}.panegram-clone`);
  const removeDraft = (): Promise<void> => rm(draft, { recursive: true, force: true, maxRetries: 3 });
  mkdirSync(dirname(directory), { recursive: true });
  await removeDraft();
  const child = execa('/bin/sh', ['-c', tethered, 'sh', ...helpersFor(login), 'clone', '--quiet', '--', url, draft], {
    cwd: dirname(directory),
    env: environmentFor(login),
    extendEnv: false,
    stdout: 'ignore',
    buffer: false,
    reject: false,
    detached: true,
  });
  let said = '';
  child.stderr.setEncoding('utf8').on('data', (chunk: string) => {
    said = (said + chunk).slice(-10_000);
  });
  const timer = setTimeout(() => {
    said += `\nStopped after ${timeoutMinutes} minutes.`;
    child.stdin.end();
  }, timeoutMinutes * 60_000);
  try {
    const { failed, shortMessage = '' } = await child;
    if (failed) return { failure: hidden(stripEscapes(said).trim() || shortMessage, login).slice(-1000) };
    renameSync(draft, directory);
    return { directory, isNew: true };
  } finally {
    clearTimeout(timer);
    await removeDraft();
  }
}

/**
 * A login reaches git from the environment and for its own host only, so it is in no command line and no `.git/config`.
 * A lone name may be a token, or may be the name that one of the user's own helpers has the password for.
 */
function helpersFor(login: GitUrl['login']): string[] {
  if (!login) return [];
  const helper = `!f() { printf 'username=%s\\npassword=%s\\n' "$CLONE_USERNAME" "$CLONE_PASSWORD"; }; f`;
  return [...(login.password ? [''] : []), helper].flatMap((each) => [
    '-c',
    `credential.${login.origin}.helper=${each}`,
  ]);
}

function environmentFor(login: GitUrl['login']): NodeJS.ProcessEnv {
  const inherited = Object.entries(withoutSecrets(process.env)).filter(
    ([name]) => !/^(GIT_(DIR|WORK_TREE|INDEX_FILE)|DISPLAY|WAYLAND_DISPLAY)$/.test(name),
  );
  return {
    GIT_HTTP_LOW_SPEED_LIMIT: '1',
    GIT_HTTP_LOW_SPEED_TIME: '120',
    ...Object.fromEntries(inherited),
    GIT_ALLOW_PROTOCOL: protocols.join(':'),
    GIT_TERMINAL_PROMPT: '0',
    GIT_ASKPASS: '',
    SSH_ASKPASS_REQUIRE: 'never',
    GCM_INTERACTIVE: 'never',
    // The chat knows the usual causes by git's English words.
    LC_ALL: 'C',
    ...(login && { CLONE_USERNAME: login.username, CLONE_PASSWORD: login.password }),
  };
}

/** A server can repeat what it was sent. */
function hidden(text: string, login: GitUrl['login']): string {
  const secret = login?.password || login?.username;
  return secret ? text.replaceAll(secret, '***').replaceAll(encodeURIComponent(secret), '***') : text;
}

async function entriesOf(folder: string): Promise<string[]> {
  // A folder that cannot be read holds no clone that an agent could work in.
  const names = await readdir(folder).catch(() => []);
  return names.filter((name) => !name.startsWith('.')).map((name) => join(folder, name));
}

function isCloneOf(path: string, remote: string): boolean {
  try {
    const checkout = checkoutAt(path);
    return !!checkout && checkout.gitDirectory === checkout.common && remotesOf(checkout).includes(remote);
  } catch {
    // Nor is a repository that cannot be read of any use.
    return false;
  }
}
