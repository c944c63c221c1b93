import { spawn } from 'node:child_process';
import { closeSync, existsSync, fstatSync, mkdirSync, openSync, readSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Refusal } from '../sessions/session.js';
import { stripEscapes } from '../system/escapes.js';
import { ifPresent, readIfPresent } from '../system/files.js';
import { codeOf } from '../system/log.js';
import { scriptEnvironment } from './scripts.js';

const keptBytes = 6000;
const waitMs = 20_000;
const lookEveryMs = 250;

/**
 * Takes the job's path, then its text. Of two that start for one job, only one can create the claim. It ends its own
 * process group, so no stored process id is ever signalled. The size is 100 MB, in blocks.
 */
const keeper = `
set -C; echo $$ > "$1.pid" || exit; set +C
(
  trap '' TERM
  until [ -e "$1.exit" ] || [ -e "$1.stop" ] || [ ! -e "$1.pid" ] || ! kill -0 $$; do
    [ -z "$(command -p find "$1.out" -size +204800)" ] || { printf '\\nStopped after 100 MB of output.' >> "$1.out"; break; }
    command -p sleep 1
  done
  kill -TERM 0; command -p sleep 2; kill -KILL 0
) &
/bin/sh -ec "$2" >> "$1.out" 2>&1
echo $? > "$1.part" && command -p mv "$1.part" "$1.exit"
`;

export interface Job {
  jobId: string;
  directory: string;
  text: string;
  variables: Record<string, string>;
}

/** Without an exit code, it was ended from outside, as by a reboot. */
export interface JobResult {
  exitCode?: number | undefined;
  output: string;
}

/** Commands that run once for their id, and outlive the bridge. Their files are all that is known of them. */
export class Jobs {
  readonly #folder: string;

  constructor(stateDirectory: string) {
    this.#folder = join(stateDirectory, 'jobs');
  }

  /** Starts it unless it has been. Resolves with nothing when it is still running after a while. */
  async run(job: Job): Promise<JobResult | undefined> {
    const path = join(this.#folder, job.jobId);
    if (existsSync(`${path}.stop`)) return { output: '' };
    const exited = existsSync(`${path}.pid`) ? undefined : (await this.#start(path, job)).exited;
    let hasExited = false;
    for (const end = Date.now() + waitMs; Date.now() < end; ) {
      const pid = Number(readIfPresent(`${path}.pid`));
      const isGone = pid ? !isAlive(pid) : hasExited;
      const status = readIfPresent(`${path}.exit`);
      if (status || isGone) return { exitCode: status ? Number(status) : undefined, output: endOf(`${path}.out`) };
      hasExited = await Promise.race([
        sleep(lookEveryMs, hasExited, { ref: false }),
        ...(exited && !hasExited ? [exited] : []),
      ]);
    }
    return undefined;
  }

  stop(jobId: string): void {
    mkdirSync(this.#folder, { recursive: true });
    writeFileSync(join(this.#folder, `${jobId}.stop`), '');
  }

  async #start(path: string, { directory, text, variables }: Job): Promise<{ exited: Promise<boolean> }> {
    if (!statSync(directory, { throwIfNoEntry: false })?.isDirectory())
      throw new Refusal(`${directory} no longer exists.`);
    const env = { ...(await scriptEnvironment()), ...variables };
    mkdirSync(this.#folder, { recursive: true });
    const child = spawn('/bin/sh', ['-c', keeper, 'panegram-job', path, text], {
      cwd: directory,
      env,
      detached: true,
      stdio: 'ignore',
    });
    child.unref();
    return { exited: new Promise((resolve, reject) => child.once('exit', () => resolve(true)).once('error', reject)) };
  }
}

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    // Another user's process has the number now.
    if (codeOf(error) === 'ESRCH' || codeOf(error) === 'EPERM') return false;
    throw error;
  }
}

function endOf(path: string): string {
  const file = ifPresent(() => openSync(path, 'r'));
  if (file === undefined) return '';
  try {
    const bytes = Buffer.alloc(keptBytes);
    const length = readSync(file, bytes, 0, keptBytes, Math.max(0, fstatSync(file).size - keptBytes));
    return stripEscapes(bytes.toString('utf8', 0, length)).trim();
  } finally {
    closeSync(file);
  }
}
