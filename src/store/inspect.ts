import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import Database from 'libsql';
import * as v from 'valibot';
import { codeOf } from '../system/log.js';
import { findDamage } from './open.js';

export interface StoreReport {
  damage: string | undefined;
  version: number;
  /** By bot id: the chat that was chosen with /start. */
  pairedChats: Map<string, number>;
}

/** Values that were set aside for the same cause. */
export interface SetAsideGroup {
  kind: string;
  problem: string;
  count: number;
  firstAt: number;
  lastAt: number;
}

const pairingRow = v.tuple([v.string(), v.number()]);

/** Looks at the state without changing it, also beside a running bridge. Nothing when there is no state yet. */
export function inspectStore(directory: string): StoreReport | undefined {
  return reading(join(directory, 'state.db'), (database) => {
    const damage = findDamage(database);
    if (damage !== undefined) return { damage, version: 0, pairedChats: new Map() };
    const [version] = database.prepare('PRAGMA user_version').raw().get() as [number];
    const sql = "SELECT id, value ->> 'chatId' FROM records WHERE kind = 'pairing' AND json_valid(value)";
    const rows = version > 0 ? database.prepare(sql).raw().all() : [];
    return { damage, version, pairedChats: new Map(rows.filter((row) => v.is(pairingRow, row))) };
  });
}

/** The latest first, and without their values. */
export function inspectSetAside(directory: string): SetAsideGroup[] {
  const groups = reading(join(directory, 'state.db'), (database) => {
    if (findDamage(database) !== undefined) return [];
    if (database.prepare("SELECT 1 FROM sqlite_master WHERE name = 'set_aside'").all().length === 0) return [];
    const sql = `SELECT substr(kind, 1, instr(kind || ':', ':') - 1) AS kind, problem, count(*) AS count,
      min(at) AS firstAt, max(at) AS lastAt FROM set_aside GROUP BY 1, 2 ORDER BY lastAt DESC`;
    return database.prepare(sql).all() as SetAsideGroup[];
  });
  return groups ?? [];
}

/** Whether a bridge, or setup, holds this directory. A bridge does so before its control socket is there. */
export function isLocked(directory: string): boolean {
  try {
    reading(join(directory, 'lock'), (lock) => lock.exec('PRAGMA schema_version'));
    return false;
  } catch (error) {
    if (codeOf(error) === 'SQLITE_BUSY') return true;
    throw error;
  }
}

function reading<Result>(path: string, read: (database: Database.Database) => Result): Result | undefined {
  if (!existsSync(path)) return undefined;
  // libsql accepts a `readonly` option and ignores it.
  const database = new Database(`${pathToFileURL(path)}?mode=ro`);
  try {
    return read(database);
  } finally {
    database.close();
  }
}
