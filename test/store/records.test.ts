import * as v from 'valibot';
import { expect, test } from 'vitest';
import { kind } from '../../src/store/kind.ts';
import { Records } from '../../src/store/records.ts';
import { temporaryStore } from './temporary.ts';

const noteKind = kind('note', v.object({ id: v.string(), lines: v.array(v.string()) }), [
  ({ id, body }) => ({ id, text: body }),
  ({ id, text }) => ({ id, lines: text.split('\n') }),
]);

function open(...rows) {
  const { store, lines } = temporaryStore();
  for (const [index, [value, version]] of rows.entries())
    store.run("INSERT INTO records (kind, id, value, version) VALUES ('note:7', ?, ?, ?)", `${index}`, value, version);
  const reported = () => {
    const told = [];
    store.reportSetAside((kinds) => told.push(...kinds));
    return told;
  };
  return { store, lines, reported, notes: new Records(store, noteKind, 7) };
}

test('a record goes through the upgrades after its version, and is written with the newest', () => {
  const { store, notes } = open(
    ['{"id":"0","body":"a\\nb"}', 1],
    ['{"id":"1","text":"c"}', 2],
    ['{"id":"2","lines":["d"]}', 3],
  );
  expect(notes.all().map(({ lines }) => lines)).toEqual([['a', 'b'], ['c'], ['d']]);
  notes.update('0', { lines: [] });
  expect(store.all('SELECT version FROM records ORDER BY id').map(({ version }) => version)).toEqual([3, 2, 3]);
});

test.each([
  ['{"id":"0","secret', 3, 'it is not JSON'],
  ['{"id":"0","secret":1}', 3, 'lines is missing'],
  ['{"id":"0","lines":"secret"}', 3, 'lines is not Array'],
  ['"secret"', 1, 'it does not fit the upgrade from version 1'],
  ['{"id":"0"}', 1, 'it does not fit the upgrade from version 2'],
  ['{"id":"0","lines":[]}', 4, 'it has version 4, and 3 is the newest known'],
  ['{"id":"0","text":""}', 0, 'it has no valid version'],
])('%s of version %i is set aside and reported once, and the others are read', (value, version, problem) => {
  const { store, notes, lines, reported } = open([value, version], ['{"id":"1","lines":[]}', 3]);
  expect(notes.all()).toEqual([{ id: '1', lines: [] }]);
  expect(store.all('SELECT * FROM set_aside')).toMatchObject([{ kind: 'note:7', id: '0', value, version, problem }]);
  expect(store.all('SELECT id FROM records')).toEqual([{ id: '1' }]);
  expect([reported(), reported()]).toEqual([['note'], []]);
  expect(lines).toEqual([expect.not.stringContaining('secret')]);
});

test('bytes that are no text are set aside too', () => {
  const { store, notes } = open([Buffer.from([0xff, 0, 0xfe]), 3]);
  store.run("INSERT INTO records (kind, id, value) VALUES ('note:7', 'broken', CAST(x'7bff' AS TEXT))");
  expect(notes.all()).toEqual([]);
  expect(store.all('SELECT hex(value) AS bytes FROM set_aside')).toEqual([{ bytes: 'FF00FE' }, { bytes: '7BFF' }]);
});

test('what is set aside in a transaction that fails is set aside again, once', () => {
  const { store, notes, reported } = open(['damaged', 3]);
  expect(() => store.transaction(() => notes.all().missing())).toThrow();
  expect([notes.all(), reported()]).toEqual([[], ['note']]);
});

test('a report that fails is made again, and one that finds more damage is followed by another', () => {
  const { store, notes, reported } = open(['damaged', 3]);
  store.setAside({ kind: 'other', id: '1', value: '', version: 1, problem: 'it is not JSON' });
  expect(() => store.reportSetAside(() => expect.unreachable())).toThrow();
  store.reportSetAside(() => notes.all());
  expect(reported()).toEqual(['note']);
});
