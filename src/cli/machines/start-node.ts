import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, fstatSync, mkdirSync, openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { loadDirectory, needsSetup, type SettingSources, withoutSecrets } from '../../config/settings.js';
import { absolutePath } from '../../config/sources.js';
import { UserError } from '../../system/user-error.js';
import { isListening } from '../../tmux/server.js';
import { logIn, rotate } from '../service/log-file.js';
import { readStatus } from '../status.js';
import { hubInTheWay, isNode, unmarkAsNode } from './role.js';

const patienceMs = 30_000;
const lookEveryMs = 50;

export interface RunningNode {
  /** Stops the node, if it was started for this caller alone. */
  undo(): Promise<void>;
}

/** Starts this machine's node unless it runs. Throws a UserError that names the remedy. */
export async function ensureNode(sources: SettingSources): Promise<RunningNode> {
  const directory = loadDirectory(sources);
  let started: Started | undefined;
  let isAsked = false;
  const wasNode = isNode(sources);
  const undo = async (): Promise<void> => {
    if ((await stop(started?.child)) && !wasNode) unmarkAsNode(directory);
  };
  for (const end = Date.now() + patienceMs; Date.now() < end; await sleep(lookEveryMs)) {
    const hasEnded = started && (started.child.exitCode ?? started.child.signalCode) !== null;
    // Asking for the status tries the lock, which could keep a node that is starting from taking it.
    if (isAsked && !hasEnded && !(await isListening(join(directory, 'control.sock')))) continue;
    const status = await readStatus(directory);
    if (status.state === 'running' && status.role === 'node') return { undo };
    if (status.state === 'running' || (!isAsked && !needsSetup(sources))) throw hubInTheWay(directory);
    if (status.state !== 'stopped') continue;
    if (started && hasEnded)
      throw new UserError(`The node did not start. Its log is ${logIn(directory)}, and ends:\n${started.lastWords()}`);
    if (isAsked) continue;
    isAsked = true;
    await requireTmux(sources.environment);
    const { startNodeService } = await import('../service/find.js');
    if (!(await startNodeService(directory, sources.environment))) started = startDetached(directory, sources);
  }
  throw new UserError(
    `The node was not ready within ${patienceMs / 1000} seconds. Run \`panegram doctor --node\` beside it.`,
  );
}

interface Started {
  child: ChildProcess;
  lastWords(): string;
}

function startDetached(directory: string, { environment, envFile }: SettingSources): Started {
  mkdirSync(directory, { recursive: true, mode: 0o700 });
  rotate(logIn(directory));
  const log = openSync(logIn(directory), 'a', 0o600);
  const { size } = fstatSync(log);
  const main = fileURLToPath(new URL('../main.js', import.meta.url));
  const files = ['--dir', directory, ...(envFile ? ['--env-file', absolutePath(envFile, '.', environment)] : [])];
  // What belongs to an ssh session ends with it. The agent of a desktop stays, and may hold the key to the hub.
  const ofSession = (name: string): boolean => Boolean(environment.SSH_CONNECTION) && /^(SSH_|XDG_SESSION_)/.test(name);
  const env = Object.fromEntries(Object.entries(withoutSecrets(environment)).filter(([name]) => !ofSession(name)));
  const child = spawn(process.execPath, ['--', main, 'node', ...files], {
    env,
    cwd: '/',
    detached: true,
    stdio: ['ignore', log, log],
  });
  child.unref();
  closeSync(log);
  return { child, lastWords: () => readFileSync(logIn(directory)).subarray(size).toString().trim().slice(-600) };
}

async function requireTmux(environment: NodeJS.ProcessEnv): Promise<void> {
  const { checkTmux } = await import('../doctor/machine.js');
  const [finding] = await checkTmux(withoutSecrets(environment));
  if (finding?.level === 'wrong') throw new UserError(finding.text);
}

/** False when it did not run. */
async function stop(child: ChildProcess | undefined): Promise<boolean> {
  if (!child?.kill()) return false;
  child.ref();
  await once(child, 'exit');
  return true;
}
