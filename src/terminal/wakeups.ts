import { type FSWatcher, watch } from 'node:fs';
import { basename, dirname } from 'node:path';
import { codeOf, type Log } from '../system/log.js';

const alertMs = 3000;

/** Runs a look when a file changes or a time is up. A wake-up that fails is made up for by the slow sweep. */
export class Wakeups {
  readonly #look: () => Promise<void>;
  readonly #log: Log;
  readonly #watchers = new Map<string, FSWatcher>();
  #next: { timer: NodeJS.Timeout; at: number } | undefined;
  #alertUntil = 0;
  #closed = false;

  constructor(look: () => Promise<void>, log: Log) {
    this.#look = look;
    this.#log = log;
  }

  /** Watches these files and no others. They need not exist yet. */
  watch(paths: (string | undefined)[]): void {
    for (const [path, watcher] of this.#watchers) {
      if (paths.includes(path)) continue;
      watcher.close();
      this.#watchers.delete(path);
    }
    for (const path of paths) {
      if (path && !this.#closed && !this.#watchers.has(path)) this.#watchFile(path);
    }
  }

  /** Something has happened that the screen may take a while to show. */
  beAlert(): void {
    this.#alertUntil = performance.now() + alertMs;
  }

  get isAlert(): boolean {
    return performance.now() < this.#alertUntil;
  }

  /** The earliest request wins. */
  after(ms: number): void {
    const at = performance.now() + ms;
    if (this.#closed || (this.#next && this.#next.at <= at)) return;
    clearTimeout(this.#next?.timer);
    const timer = setTimeout(() => {
      this.#next = undefined;
      this.#look().catch((error) => this.#log.warn('Could not look at an agent', error));
    }, ms);
    this.#next = { timer, at };
  }

  close(): void {
    this.#closed = true;
    clearTimeout(this.#next?.timer);
    this.watch([]);
  }

  #watchFile(path: string): void {
    try {
      // By its folder, because a file that is replaced takes its watcher with it.
      const watcher = watch(dirname(path), (_, name) => name === basename(path) && this.after(0));
      watcher.on('error', () => this.#watchers.delete(path));
      this.#watchers.set(path, watcher);
      this.after(0);
    } catch (error) {
      if (codeOf(error) !== 'ENOENT') this.#log.debug(`Cannot watch ${path}`, error);
    }
  }
}
