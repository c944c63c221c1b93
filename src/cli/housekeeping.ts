import { readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { Store } from '../store/store.js';
import { ifPresent } from '../system/files.js';
import type { Log } from '../system/log.js';
import type { Outbox } from '../telegram/outbox/outbox.js';

const everyMs = 3_600_000;
const scratchMs = 30 * 24 * 3_600_000;

/** Keeps the state directory from growing, shortly after the start and then every hour. */
export function keepHouse({
  store,
  outbox,
  directory,
  log,
}: {
  store: Store;
  outbox?: Outbox;
  directory: string;
  log: Log;
}): void {
  const tidy = (): void => {
    try {
      outbox?.prune();
      store.shrink();
      for (const folder of ['launches', 'shells', 'unsent'].map((name) => join(directory, name))) {
        const paths = (ifPresent(() => readdirSync(folder)) ?? []).map((name) => join(folder, name));
        for (const path of paths) if (Date.now() - statSync(path).mtimeMs > scratchMs) rmSync(path);
      }
    } catch (error) {
      log.warn('Could not tidy the state directory', error);
    }
  };
  setTimeout(tidy, 1000).unref();
  setInterval(tidy, everyMs).unref();
}
