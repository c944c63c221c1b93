import { renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type Database from 'libsql';
import { type Log, messageOf } from '../system/log.js';
import { UserError } from '../system/user-error.js';
import { type Kind, versionOf } from './kind.js';
import type { Migration } from './migrations.js';

export interface Formats {
  migrations: Migration[];
  kinds: Kind[];
}

/** Brings the tables to the current version, after a backup. A record is upgraded when it is read. */
export function migrate(database: Database.Database, directory: string, log: Log, formats: Formats): void {
  const [version] = database.prepare('PRAGMA user_version').raw().get() as [number];
  const tooNew = (what: string, found: number, known: number): UserError =>
    new UserError(
      `${what} in ${directory} has format ${found}, and this Panegram reads up to ${known}. Upgrade Panegram.`,
    );
  if (version > formats.migrations.length) throw tooNew('The state', version, formats.migrations.length);
  database.exec(
    'PRAGMA auto_vacuum = INCREMENTAL; PRAGMA journal_mode = WAL; PRAGMA journal_size_limit = 4194304; PRAGMA synchronous = FULL; PRAGMA cache_size = -512',
  );

  const known = new Map(formats.kinds.map((kind) => [kind.name, versionOf(kind)]));
  const stored = kindVersionsIn(database);
  for (const [name, found] of stored)
    if (found > (known.get(name) ?? found)) throw tooNew(`The kind ${name}`, found, known.get(name) ?? 0);
  const pending = formats.migrations.slice(version);
  const upgraded = [...known].filter(([name, current]) => current > (stored.get(name) ?? 1));
  if (pending.length + upgraded.length === 0) return;

  const backup = version > 0 ? backUp(database, directory) : undefined;
  try {
    database.exec('BEGIN IMMEDIATE');
    for (const migration of pending) typeof migration === 'string' ? database.exec(migration) : migration(database);
    for (const entry of upgraded) database.prepare('INSERT OR REPLACE INTO kind_versions VALUES (?, ?)').run(entry);
    database.exec(`PRAGMA user_version = ${formats.migrations.length}; COMMIT`);
  } catch (error) {
    if (database.inTransaction) database.exec('ROLLBACK');
    throw new UserError(`The state in ${directory} could not be upgraded, and is unchanged: ${messageOf(error)}`);
  }
  if (backup) log.info(`The state was upgraded. ${backup} has it as it was, for going back to the former Panegram.`);
}

/** The newest version that may have been written, of each kind that is beyond its first. */
function kindVersionsIn(database: Database.Database): Map<string, number> {
  const exists = database.prepare("SELECT 1 FROM sqlite_master WHERE name = 'kind_versions'").raw().all().length > 0;
  return new Map(exists ? (database.prepare('SELECT * FROM kind_versions').raw().all() as [string, number][]) : []);
}

/** The one before is replaced only once the new one is whole. */
function backUp(database: Database.Database, directory: string): string {
  const path = join(directory, 'state.db.backup');
  const draft = `${path}.part`;
  rmSync(draft, { force: true });
  try {
    writeFileSync(draft, '', { mode: 0o600 });
    database.prepare('VACUUM INTO ?').run([draft]);
    renameSync(draft, path);
  } catch (error) {
    rmSync(draft, { force: true });
    throw new UserError(
      `The state needs an upgrade, and no backup could be written to ${path} (${messageOf(error)}). Make room and start Panegram again.`,
    );
  }
  return path;
}
