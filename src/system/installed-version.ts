import { readFileSync, realpathSync } from 'node:fs';
import { basename, dirname, isAbsolute, join } from 'node:path';
import * as v from 'valibot';
import { parseJson } from './json.js';
import { codeOf } from './log.js';
import { loginPath } from './login-path.js';
import type { Processes } from './processes.js';
import { withoutSecrets } from './secrets.js';

const manifest = v.object({ name: v.string(), version: v.string() });
const release = /^\d+\.\d+\.\d+/;
/** Where Claude Code's and Codex's own installers and Homebrew keep each version. */
const versionFolder = /\/(?:claude\/versions|standalone\/releases|(?:Cellar|Caskroom)\/[^/]+)\/(\d+\.\d+\.\d+)/;

/** The version of the program that a process runs, without starting it again. Nothing where its files do not tell. */
export async function runningVersion(
  { pids, processes }: { pids(): number[]; processes: Processes },
  npmPackage: string,
): Promise<string | undefined> {
  const pid = pids().at(-1) ?? 0;
  const [first = '', ...rest] = (await processes.read([pid])).get(pid)?.argv ?? [];
  const script = /^(node|bun)/.test(basename(first)) ? rest.find((word) => !word.startsWith('-')) : undefined;
  const program = script ?? first;
  if (isAbsolute(program)) return versionAt(program, npmPackage);
  const running = script ? undefined : versionAt(`/proc/${pid}/exe`, npmPackage);
  if (running || program === '' || program.includes('/')) return running;
  return versionIn((await processes.environment(pid)).PATH?.split(':') ?? [], program, npmPackage);
}

/** The version that a launch by this name would start. */
export async function versionOnPath(program: string, npmPackage: string): Promise<string | undefined> {
  const environment = withoutSecrets(process.env);
  return versionIn(await loginPath(environment.SHELL || '/bin/sh', environment), program, npmPackage);
}

/** By the npm package that holds the program, or by the folder that its installer named for the version. */
export function versionAt(program: string, npmPackage: string): string | undefined {
  const path = ifReadable(() => realpathSync(program));
  if (!path) return undefined;
  for (let folder = dirname(path); folder !== dirname(folder); folder = dirname(folder)) {
    const found = parseJson(manifest, ifReadable(() => readFileSync(join(folder, 'package.json'), 'utf8')) ?? '');
    // A binary may lie in a package for its platform, whose name or version has a suffix.
    if (found?.name.startsWith(npmPackage)) return release.exec(found.version)?.[0];
  }
  return versionFolder.exec(path)?.[1];
}

export function isBefore(one: string, other: string): boolean {
  return one.localeCompare(other, 'en', { numeric: true }) < 0;
}

function versionIn(folders: string[], program: string, npmPackage: string): string | undefined {
  const path = folders.map((folder) => join(folder, program)).find((each) => ifReadable(() => realpathSync(each)));
  return path && versionAt(path, npmPackage);
}

/** The search passes through folders that are not ours. */
function ifReadable<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch (error) {
    if (/^(ENOENT|ENOTDIR|EISDIR|EACCES|EPERM|ELOOP|ESRCH)$/.test(String(codeOf(error)))) return undefined;
    throw error;
  }
}
