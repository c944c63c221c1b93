import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import Database from 'libsql';
import { allAgents, positionKinds } from '../../src/agents/all.ts';
import { read, readJson } from '../../src/store/kind.ts';
import { registry } from '../../src/store/kinds/index.ts';
import { migrations } from '../../src/store/migrations.ts';
import { findDamage } from '../../src/store/open.ts';

export const allKinds = [...registry, ...positionKinds()];

const everyValue = `SELECT kind, value, version FROM records
  UNION ALL SELECT 'update', body, version FROM updates WHERE state != 'handled'
  UNION ALL SELECT 'call', call, version FROM outbox
  UNION ALL SELECT 'sketch', CAST(file AS TEXT), sketch_version FROM outbox
    WHERE length(file) > 0 AND json_valid(call) AND call ->> 'kind' = 'picture'`;

/** Runs one statement on the state of a bridge that has stopped. */
export function query(directory, sql, ...values) {
  const database = new Database(join(directory, 'state.db'));
  try {
    const statement = database.prepare(sql);
    return /^\s*(SELECT|PRAGMA)/.test(sql) ? statement.all(values) : statement.run(values).changes;
  } finally {
    database.close();
  }
}

/** Every stored value, with the positions inside runs: as it is `stored`, and as it is `loaded` or with its `problem`. */
export function storedIn(directory) {
  const path = join(directory, 'state.db');
  if (!existsSync(path)) return [];
  const database = new Database(`${pathToFileURL(path)}?mode=ro`);
  try {
    // Some tests leave a state that the bridge must refuse, or never start it on an older one.
    if (findDamage(database) || database.prepare('PRAGMA user_version').raw().get()[0] !== migrations.length) return [];
    return database.prepare(everyValue).all().flatMap(loadRow);
  } finally {
    database.close();
  }
}

export function unreadableIn(directory) {
  return storedIn(directory).flatMap(({ kind, problem }) => (problem ? `${kind}: ${problem}` : []));
}

function loadRow({ kind: scoped, value, version }) {
  const kind = scoped.split(':')[0];
  try {
    const loaded = readJson(kindNamed(kind), value, version);
    return [{ kind, stored: JSON.parse(value), loaded }, ...(kind === 'run' ? positionsOf(loaded) : [])];
  } catch (error) {
    return [{ kind, problem: error.message }];
  }
}

function positionsOf({ agent: name, saved, savedVersion }) {
  const { channels, isShell } = allAgents({}).find((agent) => agent.name === name) ?? {};
  const screen = kindNamed('screen-position');
  if (!channels || isShell) return loadPosition(channels?.position ?? screen, saved, savedVersion);
  const inner = saved?.byScreen ? screen : channels.position;
  return [
    ...loadPosition(kindNamed('fallback'), saved, savedVersion),
    ...loadPosition(inner, saved?.inner, saved?.innerVersion),
  ];
}

function loadPosition(kind, stored, version = 1) {
  return stored === undefined ? [] : [{ kind: kind.name, stored, loaded: read(kind, stored, version) }];
}

function kindNamed(name) {
  const kind = allKinds.find((each) => each.name === name);
  if (!kind) throw new Error('no such kind is registered');
  return kind;
}
