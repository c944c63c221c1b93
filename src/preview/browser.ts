import { fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import pLimit from 'p-limit';
import type { MachineSettings } from '../config/settings.js';
import { codeOf } from '../system/log.js';
import { UserError } from '../system/user-error.js';
import { findBrowser } from './find-browser.js';
import { type Order, type Reply, type Shot, startMs, type Visit, type Word } from './order.js';

const maxAtOnce = 2;
const maxWaiting = 4;
const graceMs = 5000;

/** Takes pictures of pages. Each gets a process, a browser and a home of its own, and all three go with it. */
export class Browser {
  readonly #settings: MachineSettings['preview'];
  readonly #path: string | undefined;
  readonly #inTurn = pLimit(maxAtOnce);

  constructor(settings: MachineSettings['preview'], { PATH }: NodeJS.ProcessEnv) {
    this.#settings = settings;
    this.#path = PATH;
  }

  /** Throws a UserError that names the cause. */
  async shoot(visit: Visit): Promise<Shot> {
    const { browser, timeoutMs } = this.#settings;
    const order = { ...visit, program: findBrowser(browser, this.#path), timeoutMs };
    if (this.#inTurn.pendingCount >= maxWaiting)
      throw new UserError(
        `${maxAtOnce + maxWaiting} previews are under way, which is the limit. Try again in a moment.`,
      );
    return this.#inTurn(async () => {
      const folder = await mkdtemp(join(tmpdir(), 'panegram-page-'));
      try {
        const reply = await this.#ask(order, folder);
        if ('problem' in reply) throw new UserError(reply.problem);
        return reply.shot;
      } finally {
        await rm(folder, { recursive: true, force: true, maxRetries: 5 });
      }
    });
  }

  async #ask(order: Order, folder: string): Promise<Reply> {
    const child = fork(new URL('visit-process.js', import.meta.url), [folder], {
      // Built from nothing: the bridge's own holds the agents' keys.
      env: { PATH: this.#path, HOME: folder, TMPDIR: folder, LANG: 'C.UTF-8' },
      cwd: folder,
      execArgv: [],
      serialization: 'advanced',
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
      // What kills the bridge's process group must leave it to clear up.
      detached: true,
    });
    let reply: Reply = { problem: 'The browser ended before it had a picture.' };
    let browserPid: number | undefined;
    child.on('message', (word: Word) => {
      if ('browserPid' in word) ({ browserPid } = word);
      else reply = word;
    });
    // Each step there has its own limit. This one is for a page that floods the process until it counts no time.
    const limitMs = startMs + 3 * order.timeoutMs;
    const giveUp = (): void => {
      reply = { problem: `The page hangs: there was no picture after ${limitMs / 1000} s.` };
      child.kill();
    };
    const timers = [setTimeout(giveUp, limitMs), setTimeout(() => child.kill('SIGKILL'), limitMs + graceMs)];
    try {
      if (child.connected) child.send(order);
      const [, signal] = await once(child, 'close');
      if (signal && browserPid) kill(browserPid);
      return reply;
    } finally {
      for (const timer of timers) clearTimeout(timer);
    }
  }
}

/** Left to end by itself, a browser would write its profile once more. Below a wrapper it leads no group. */
function kill(pid: number): void {
  for (const target of [-pid, pid]) {
    try {
      process.kill(target, 'SIGKILL');
    } catch (error) {
      if (codeOf(error) !== 'ESRCH') throw error;
    }
  }
}
