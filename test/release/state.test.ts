import { join } from 'node:path';
import Database from 'libsql';
import { expect, test } from 'vitest';
import { openStore } from '../../src/store/open.ts';
import { query, storedIn } from '../support/stored.ts';
import { thaw } from './thaw.ts';

const isPosition = ({ kind }) => /-position$/.test(kind);

function dump(path) {
  const database = new Database(path);
  const all = (sql) => database.prepare(sql).raw().all();
  const tables = all("SELECT name FROM sqlite_master WHERE type = 'table' ORDER BY name").flat();
  const rest = ['PRAGMA user_version', 'PRAGMA auto_vacuum', 'SELECT sql FROM sqlite_master ORDER BY name'];
  const contents = [...rest, ...tables.map((name) => `SELECT * FROM ${name} ORDER BY rowid`)].map(all);
  database.close();
  return contents;
}

test('every row of 0.1.0 is read whole, and the backup is the state as that left it', async () => {
  const { bridge } = await thaw('0.1.0');
  const before = dump(join(bridge.directory, 'state.db'));
  openStore(bridge.directory, { info() {} }).close();
  expect(dump(join(bridge.directory, 'state.db.backup'))).toEqual(before);

  const values = storedIn(bridge.directory);
  expect(values.filter(({ problem }) => problem)).toEqual([]);
  expect(new Set(values.filter(isPosition).map(({ kind }) => kind)).size).toBe(6);
  // A field that a schema lacks would be dropped without a word.
  for (const { kind, stored, loaded } of values) expect(loaded, kind).toMatchObject(stored);
});

test('when no position of 0.1.0 can be read, nothing is repeated, open turns end and prompts can be answered', async () => {
  const { bridge, topics, inputs, news } = await thaw('0.1.0');
  const sql = `UPDATE records SET value = json_set(value, '$.saved', json('{"other":1}')) WHERE kind = 'run'`;
  const count = query(bridge.directory, sql);
  await bridge.start();
  const names = ['claude', 'codex', 'gemini', 'opencode', 'lead', 'shell', 'feature'];
  for (const name of names) await topics[name].shows('follows it from now on');
  await topics.General.shows(`could not read ${count} stored records`);

  await (await topics.opencode.card('Which database?')).tap('Postgres');
  await (await topics.opencode.card('Question 2 of 2')).tap('MIT');
  // The recorded reply is dated before this start, so only the turn's end is news.
  await topics.opencode.shows('Done in', 2);
  expect(inputs('opencode')).toMatchObject([{ body: { answers: [['Postgres'], ['MIT']] } }]);
  await topics.claude.shows('touch first', 2);
  await topics.claude.request('touch first');
  await expect
    .poll(() => topics.shell.botMessages.flatMap(({ buttons }) => buttons.map(({ text }) => text)).join())
    .not.toContain('Stop');
  expect(names.flatMap(news).filter((text) => /yesterday/.test(text))).toEqual([]);
});
