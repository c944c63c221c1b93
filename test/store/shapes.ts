import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import Database from 'libsql';
import { versionOf } from '../../src/store/kind.ts';
import { describeSchema } from './describe-schema.ts';

const path = new URL('../fixtures/stored-shapes.json', import.meta.url);
const unreleased = 'If it was never released, delete its entry in test/fixtures/stored-shapes.json instead.';

/** By `name@version`: the shape of each kind, and that of the tables after each migration. */
export function shapesOf({ kinds, migrations }) {
  const database = new Database(':memory:');
  const tables = migrations.map((migration, index) => {
    if (typeof migration === 'string') database.exec(migration);
    else migration(database);
    const rows = database.prepare('SELECT sql FROM sqlite_master WHERE sql NOT NULL ORDER BY name').all();
    return [`(tables)@${index + 1}`, rows.map(({ sql }) => sql.replace(/\s+/g, ' '))];
  });
  database.close();
  const described = kinds.map((kind) => [`${kind.name}@${versionOf(kind)}`, describeSchema(kind.schema)]);
  return Object.fromEntries([...tables, ...described]);
}

export function recordedShapes() {
  return existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : {};
}

export function writeShapes(shapes) {
  const sorted = Object.entries(shapes).sort(([a], [b]) => (a < b ? -1 : 1));
  writeFileSync(path, `${JSON.stringify(Object.fromEntries(sorted), undefined, 2)}\n`);
}

/** What is `unrecorded` may be added. A `conflict` is with state that users hold, and says what to do. */
export function compareShapes(recorded, current) {
  const newest = new Map(Object.keys(current).map(parts));
  const conflicts = Object.entries(recorded).flatMap(([entry, before]) => {
    const [name, version] = parts(entry);
    if (version > (newest.get(name) ?? 0))
      return `${entry} is gone from the code, and users may have it stored. Bring it back, or move its rows with a migration and then delete its entries. ${unreleased}`;
    const now = current[entry] ?? before;
    const changes = [...only(before, now, '-'), ...only(now, before, '+')];
    const remedy =
      name === '(tables)'
        ? 'Undo that, and append a migration to src/store/migrations.ts'
        : `Append an upgrade to the kind ${name} (\`(older) => older\` if every old value still fits)`;
    if (changes.length === 0) return [];
    return `${entry} has changed:\n${changes.join('\n')}\n${remedy}, then run \`npm run shapes\`. ${unreleased}`;
  });
  return { conflicts, unrecorded: Object.keys(current).filter((entry) => !recorded[entry]) };
}

function parts(entry) {
  const [name, version] = entry.split('@');
  return [name, Number(version)];
}

function only(lines, others, sign) {
  return lines.filter((line) => !others.includes(line)).map((line) => `  ${sign} ${line}`);
}
