import { expect, test } from 'vitest';
import { Book } from '../../src/chat/schedules/book.ts';
import { listOf } from '../../src/chat/schedules/view.ts';
import { scheduleKind } from '../../src/store/kinds/schedules.ts';
import { stateOf } from '../../src/store/state.ts';
import { readWhen } from '../../src/workflows/schedules/read-when.ts';
import { temporaryStore } from '../store/temporary.ts';

/** Without a Telegram, where fifty cards would take a minute. */
function emptyBook() {
  const { store, log } = temporaryStore();
  const state = stateOf(store);
  const nothing = () => {};
  const parts = { sessions: { get: nothing, onSweep: nothing }, hosts: { find: nothing, onHost: nothing } };
  const book = new Book({ ...state, ...parts, log, outbox: { show: nothing } }, state.records(scheduleKind));
  const add = (words, more) => {
    const { when, nextAt } = readWhen(words, Date.now(), 'UTC');
    const action = { kind: 'session', directory: '/api', agent: 'claude', text: 'x'.repeat(3000) };
    return book.add({ when, nextAt, action, topic: 'general', typedByUser: true, userIds: [], scripts: [], ...more });
  };
  return { book, add };
}

test('there are at most fifty schedules, listed in pages with the soonest first', () => {
  const { book, add } = emptyBook();
  for (let day = 50; day > 0; day--) add(`in ${day}d`, { noApprovals: false });
  expect(() => add('in 1h')).toThrow('There are 50 schedules');
  const { text, buttons } = listOf(book.records.all(), 99);
  expect(text.text.match(/^\d+\. in \d+d/gm)).toEqual(
    Array.from({ length: 10 }, (_, at) => `${41 + at}. in ${41 + at}d`),
  );
  expect(buttons.at(-1).map((button) => button.text)).toEqual(['‹ Previous']);
});

test('agents cannot use up the schedules with requests', () => {
  const { book, add } = emptyBook();
  for (const askerId of ['a', 'a', 'b', '', '']) add('in 1h', { askerId });
  expect(() => add('in 1h', { askerId: 'c' })).toThrow('5 schedules of agents wait');
  add('in 1h');
  expect(book.records.size).toBe(6);
});
