import { chmodSync, existsSync, mkdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'libsql';
import { codeOf, type Log, messageOf } from '../system/log.js';
import { UserError } from '../system/user-error.js';
import { migrations } from './migrations.js';
import { Store } from './store.js';

/** Opens the state in `directory` for this process alone, and brings it to the current version. */
export function openStore(directory: string, log: Log): Store {
  mkdirSync(directory, { recursive: true });
  chmodSync(directory, 0o700);
  const lock = takeLock(directory);
  const database = openIntact(join(directory, 'state.db'), log);
  chmodSync(join(directory, 'state.db'), 0o600);
  migrate(database, directory);
  return new Store(database, lock);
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

function migrate(database: Database.Database, directory: string): void {
  const [version] = database.prepare('PRAGMA user_version').raw().get() as [number];
  if (version > migrations.length) {
    throw new UserError(
      `The state in ${directory} has format ${version}, and this Panegram reads up to ${migrations.length}. Upgrade Panegram.`,
    );
  }
  database.exec(
    'PRAGMA auto_vacuum = INCREMENTAL; PRAGMA journal_mode = WAL; PRAGMA journal_size_limit = 4194304; PRAGMA synchronous = FULL; PRAGMA cache_size = -512',
  );
  for (const [index, migration] of migrations.entries()) {
    if (index >= version) database.exec(`BEGIN; ${migration}; PRAGMA user_version = ${index + 1}; COMMIT`);
  }
}
