import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { until } from '../support/until.ts';

/** The bridge's process, which can be killed at any point of its life, and the record of its deaths. */
export class Victim {
  log = '';
  kills = [];
  /** The exit codes of lives that ended by themselves. */
  crashes = [];
  #main;
  #env;
  #child;
  #from = 0;

  constructor(main, env) {
    this.#main = main;
    this.#env = env;
  }

  get isReady() {
    return this.log.includes('Ready as', this.#from);
  }

  get logOfThisLife() {
    return this.log.slice(this.#from);
  }

  start() {
    this.#from = this.log.length;
    const child = spawn(process.execPath, ['--', this.#main], { env: this.#env, stdio: ['ignore', 'ignore', 'pipe'] });
    child.stderr.on('data', (chunk) => (this.log += chunk));
    child.on('exit', (code, signal) => child.killed || this.crashes.push(code ?? signal));
    this.#child = child;
  }

  ready() {
    return until(() => this.isReady, { timeout: 60_000, describe: () => this.logOfThisLife });
  }

  async kill() {
    const at = performance.now();
    if (!this.#child?.kill('SIGKILL')) return;
    await once(this.#child, 'close');
    this.kills.push({ at, goneAt: performance.now(), wasReady: this.isReady });
  }
}
