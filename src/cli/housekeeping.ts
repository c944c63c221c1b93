import { readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { Store } from '../store/store.js';
import { ifPresent } from '../system/files.js';
import type { Log } from '../system/log.js';
import type { Outbox } from '../telegram/outbox/outbox.js';

const everyMs = 3_600_000;
const dayMs = 24 * 3_600_000;
/** By folder. git touches a snapshot's object whenever it is needed again. */
const keptDays = { jobs: 7, launches: 30, shells: 30, unsent: 30, snapshots: 7, previews: 1 };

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
      for (const [name, days] of Object.entries(keptDays)) {
        const folder = join(directory, name);
        for (const entry of ifPresent(() => readdirSync(folder, { recursive: true, encoding: 'utf8' })) ?? []) {
          const stats = statSync(join(folder, entry), { throwIfNoEntry: false });
          if (stats?.isFile() && Date.now() - stats.mtimeMs > days * dayMs) rmSync(join(folder, entry));
        }
      }
    } catch (error) {
      log.warn('Could not tidy the state directory', error);
    }
  };
  setTimeout(tidy, 1000).unref();
  setInterval(tidy, everyMs).unref();
}
