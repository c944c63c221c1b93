import { chmodSync, existsSync, mkdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'libsql';
import { codeOf, type Log, messageOf } from '../system/log.js';
import { UserError } from '../system/user-error.js';
import type { Kind } from './kind.js';
import { registry } from './kinds/index.js';
import { migrate } from './migrate.js';
import { migrations } from './migrations.js';
import { Store } from './store.js';

/** Opens the state in `directory` for this process alone, and brings it to the current version. */
export function openStore(directory: string, log: Log, moreKinds: Kind[] = []): Store {
  mkdirSync(directory, { recursive: true });
  chmodSync(directory, 0o700);
  const lock = takeLock(directory);
  const database = openIntact(join(directory, 'state.db'), log);
  chmodSync(join(directory, 'state.db'), 0o600);
  migrate(database, directory, log, { migrations, kinds: [...registry, ...moreKinds] });
  return new Store(database, lock, log);
}

/** SQLite's lock is the system's, so it ends with the process however that ends. */
export function takeLock(directory: string): Database.Database {
  const lock = new Database(join(directory, 'lock'));
  try {
    lock.exec('PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE');
    return lock;
  } catch (error) {
    if (codeOf(error) !== 'SQLITE_BUSY') throw error;
    throw new UserError(`Panegram is already running on ${directory}. Stop that copy, or set another PANEGRAM_DIR.`);
  }
}

function openIntact(path: string, log: Log): Database.Database {
  const database = new Database(path);
  const damage = findDamage(database);
  if (damage === undefined) return database;

  // Moved before it is closed, because closing would write to it.
  const aside = `${path}.damaged-${new Date().toISOString().replaceAll(':', '-')}`;
  for (const suffix of ['', '-wal', '-shm']) {
    if (existsSync(path + suffix)) renameSync(path + suffix, aside + suffix);
  }
  database.close();
  log.warn(`${path} is damaged (${damage}). It is kept as ${aside}. Starting afresh: agents get new topics.`);
  return new Database(path);
}

export function findDamage(database: Database.Database): string | undefined {
  try {
    const [verdict] = database.prepare('PRAGMA quick_check(1)').raw().get() as [string];
    return verdict === 'ok' ? undefined : verdict.replaceAll('\n', ' ');
  } catch (error) {
    if (!/^SQLITE_(CORRUPT|NOTADB)/.test(String(codeOf(error)))) throw error;
    return messageOf(error);
  }
}
