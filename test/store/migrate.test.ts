import { copyFileSync, existsSync, mkdirSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'libsql';
import * as v from 'valibot';
import { expect, test } from 'vitest';
import { kind } from '../../src/store/kind.ts';
import { migrate } from '../../src/store/migrate.ts';
import { migrations } from '../../src/store/migrations.ts';
import { temporary } from './temporary.ts';

const noteKind = (version) =>
  kind(
    'note',
    v.object({}),
    Array(version - 1).fill((older) => older),
  );

/** A state of the current format, with one record. */
function open() {
  const { directory, log, lines } = temporary();
  const [path, backup] = [join(directory, 'state.db'), join(directory, 'state.db.backup')];
  const using = (file, work) => {
    const database = new Database(file);
    try {
      return work(database);
    } finally {
      database.close();
    }
  };
  const start = ({ more = [], kinds = [] } = {}) =>
    using(path, (database) => migrate(database, directory, log, { migrations: [...migrations, ...more], kinds }));
  const contents = (file = path) =>
    using(file, (database) =>
      [
        'PRAGMA user_version',
        'SELECT sql FROM sqlite_master ORDER BY name',
        'SELECT * FROM records',
        'SELECT * FROM kind_versions',
      ].map((sql) => database.prepare(sql).raw().all().flat()),
    );
  start();
  using(path, (database) => database.exec("INSERT INTO records (kind, id, value) VALUES ('note', 'a', 'before')"));
  return { directory, path, backup, lines, start, contents };
}

test('a new state, and one that is up to date, get no backup', () => {
  const { start, backup, lines } = open();
  start({ kinds: [noteKind(1)] });
  expect([existsSync(backup), lines]).toEqual([false, []]);
});

test('SQL and functions run in order and once, after a private backup', () => {
  const { start, contents, backup, lines } = open();
  const before = contents();
  const more = [
    "UPDATE records SET value = value || ', SQL'",
    (database) => database.prepare('UPDATE records SET value = value || ?').run([', function']),
  ];
  for (const _ of [1, 2]) start({ more });
  expect(contents().flat()).toContain('before, SQL, function');
  expect(contents(backup)).toEqual(before);
  expect(statSync(backup).mode & 0o777).toBe(0o600);
  expect(lines).toEqual([expect.stringContaining(backup)]);
});

test('a migration that fails changes nothing, nor do those before it', () => {
  const { start, contents } = open();
  const before = contents();
  const more = ['CREATE TABLE more (a); DELETE FROM records', () => expect.unreachable('broken')];
  expect(() => start({ more, kinds: [noteKind(2)] })).toThrow(/is unchanged.*broken/);
  expect(contents()).toEqual(before);
});

test('when no backup can be written, nothing is migrated and the remedy is named', () => {
  const { start, contents, directory, backup } = open();
  const before = contents();
  mkdirSync(join(backup, 'in-the-way'), { recursive: true });
  expect(() => start({ more: ['DELETE FROM records'] })).toThrow('no backup could be written');
  expect(contents()).toEqual(before);
  expect(readdirSync(directory)).not.toContain('state.db.backup.part');
});

test.each([
  ['tables', { more: ['CREATE TABLE more (a)'] }, /The state in .* has format \d+.*Upgrade Panegram/],
  ['kind', { kinds: [noteKind(2)] }, /The kind note in .* has format 2, and this Panegram reads up to 1/],
])('an older Panegram refuses a newer format of %s, and takes the backup', (_, newer, refusal) => {
  const { start, contents, backup, directory } = open();
  const before = contents();
  start(newer);
  const upgraded = contents();
  expect(() => start({ kinds: [noteKind(1)] })).toThrow(refusal);
  expect(contents()).toEqual(upgraded);

  const other = temporary();
  copyFileSync(backup, join(other.directory, 'state.db'));
  const database = new Database(join(other.directory, 'state.db'));
  migrate(database, directory, other.log, { migrations, kinds: [noteKind(1)] });
  database.close();
  expect(contents(join(other.directory, 'state.db'))).toEqual(before);
});
