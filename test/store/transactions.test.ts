import * as v from 'valibot';
import { expect, test } from 'vitest';
import { Listeners } from '../../src/sessions/listeners.ts';
import { kind } from '../../src/store/kind.ts';
import { Records } from '../../src/store/records.ts';
import { Intake } from '../../src/telegram/intake.ts';
import { query } from '../support/stored.ts';
import { temporaryStore } from './temporary.ts';

const noteKind = kind('note', v.object({ id: v.string(), text: v.optional(v.string()) }));

function open() {
  const { store, directory, ...rest } = temporaryStore();
  const notes = new Records(store, noteKind);
  const failing = (work) => () => {
    work();
    throw new Error('It broke');
  };
  return {
    ...rest,
    store,
    notes,
    failing,
    put: (id) => void notes.put({ id }),
    undone: (work) => expect(() => store.transaction(failing(work))).toThrow('It broke'),
    /** In the cache, and for another connection, which sees only what is committed. */
    expectKept(...ids) {
      expect(notes.all().map(({ id }) => id)).toEqual(ids);
      expect(query(directory, 'SELECT id FROM records ORDER BY rowid').map(({ id }) => id)).toEqual(ids);
    },
  };
}

test('a caught error undoes its own part, and the rest commits', () => {
  const { store, notes, put, undone, expectKept } = open();
  store.transaction(() => {
    put('changed');
    put('deleted');
    undone(() => {
      put('added');
      notes.update('changed', { text: 'new' });
      notes.delete('deleted');
    });
    expect(notes.all()).toEqual([{ id: 'changed' }, { id: 'deleted' }]);
    put('after');
  });
  expectKept('changed', 'deleted', 'after');
});

test('so it is when the part made the first write, or none, or had parts that succeeded', () => {
  const { store, put, undone, expectKept } = open();
  store.transaction(() => {
    undone(() => store.transaction(() => put('first')));
    undone(() => {});
    store.transaction(() => {
      put('kept');
      undone(() => put('deep'));
    });
  });
  expectKept('kept');
});

test('an error that is not caught undoes the parts that succeeded too', () => {
  const { store, put, undone, expectKept } = open();
  undone(() => store.transaction(() => put('inner')));
  put('later');
  expectKept('later');
});

test('after SQLite has undone everything by itself, nothing that follows is committed alone', () => {
  const { store, put, expectKept } = open();
  const work = () => {
    put('before');
    const clash = "INSERT OR ROLLBACK INTO records (kind, id, value) VALUES ('note', 'before', '')";
    expect(() => store.transaction(() => store.run(clash))).toThrow('UNIQUE');
    put('after');
  };
  expect(() => store.transaction(work)).toThrow('has undone this transaction');
  expectKept();
});

test('a watcher that throws undoes the change', () => {
  const { notes, put, failing, expectKept } = open();
  notes.watch(failing(() => {}));
  expect(() => put('watched')).toThrow('It broke');
  expectKept();
});

test('a listener that throws leaves nothing behind, and stops no other', () => {
  const { store, log, lines, put, failing, expectKept } = open();
  const listeners = new Listeners(store, log);
  for (const listener of [() => put('first'), failing(() => put('half')), () => put('third')]) listeners.add(listener);
  listeners.tell({ name: 'project' }, { type: 'text' });
  expectKept('first', 'third');
  expect(lines).toEqual(['Could not handle text in project']);
});

test('a handler of an update that throws commits nothing, and the next update is handled', async () => {
  const { store, log, put, failing, expectKept } = open();
  const handlers = [failing(() => put('half')), () => put('whole')];
  const intake = new Intake(store, { admit: () => 'lane', handle: ({ update_id }) => handlers[update_id]() }, log);
  intake.accept([{ update_id: 0 }, { update_id: 1 }]);
  await intake.idle();
  expectKept('whole');
});
