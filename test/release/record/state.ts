import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import Database from 'libsql';

/** The database as rows, and as the SQL that makes it again. */
export function readState(directory) {
  const database = new Database(`${pathToFileURL(join(directory, 'state.db'))}?mode=ro`);
  const all = (sql) => database.prepare(sql).all();
  const schema = all('SELECT type, name, sql FROM sqlite_master WHERE sql IS NOT NULL ORDER BY rowid');
  const names = schema.filter(({ type }) => type === 'table').map(({ name }) => name);
  const tables = Object.fromEntries(names.map((name) => [name, all(`SELECT * FROM ${name} ORDER BY rowid`)]));
  const pragmas = ['auto_vacuum', 'journal_mode', 'user_version'];
  const statements = [
    ...pragmas.map((name) => `PRAGMA ${name} = ${all(`PRAGMA ${name}`)[0][name]}`),
    'BEGIN',
    ...schema.filter(({ name }) => name !== 'sqlite_sequence').map(({ sql }) => sql),
    ...names.flatMap((name) => [
      ...(name === 'sqlite_sequence' ? ['DELETE FROM sqlite_sequence'] : []),
      ...tables[name].map((row) => `INSERT INTO ${name} VALUES (${Object.values(row).map(literal).join(', ')})`),
    ]),
    'COMMIT',
  ];
  database.close();
  return {
    tables,
    sql: statements.map((statement) => `${statement};\n`).join(''),
    records: (kind) => tables.records.filter((row) => row.kind === kind).map(({ value }) => JSON.parse(value)),
  };
}

function literal(value) {
  if (value === null || typeof value === 'number') return String(value).toUpperCase();
  return typeof value === 'string' ? `'${value.replaceAll("'", "''")}'` : `X'${Buffer.from(value).toString('hex')}'`;
}
