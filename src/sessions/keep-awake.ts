import { type ChildProcess, spawn } from 'node:child_process';
import type { Log } from '../system/log.js';
import type { SessionDirectory } from './directory.js';
import { statusEvents } from './session.js';

interface Parts {
  sessions: SessionDirectory;
  environment: NodeJS.ProcessEnv;
  log: Log;
}

/** Keeps the machine from sleeping while an agent works. */
export class KeepAwake {
  readonly #parts: Parts;
  #inhibitor: ChildProcess | undefined;

  constructor(parts: Parts) {
    this.#parts = parts;
    parts.sessions.listen((_, { type }) => statusEvents.has(type) && setImmediate(() => this.update()));
  }

  close(): void {
    this.#inhibitor?.stdin?.end();
  }

  update(): void {
    const { sessions, environment, log } = this.#parts;
    const isWorking = sessions.all().some(({ state }) => state === 'working');
    if (isWorking === (this.#inhibitor !== undefined)) return;
    // `cat` ends when its input does, so the machine may sleep again however the bridge ends.
    this.#inhibitor?.stdin?.end();
    const [program = '', ...args] =
      process.platform === 'darwin'
        ? ['caffeinate', '-i', 'cat']
        : ['systemd-inhibit', '--what=idle:sleep', '--who=Panegram', '--why=An agent is working', 'cat'];
    this.#inhibitor = isWorking
      ? spawn(program, args, { env: environment, stdio: ['pipe', 'ignore', 'ignore'] })
      : undefined;
    this.#inhibitor?.on('error', (error) => log.warn(`PANEGRAM_KEEP_AWAKE needs ${program}`, error));
    this.#inhibitor?.stdin?.on('error', (error) => log.debug(`${program} has ended`, error));
  }
}
