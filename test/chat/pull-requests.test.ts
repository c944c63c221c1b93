import { expect, test } from 'vitest';
import { isGreen, newsIn, pollMs, retryMs } from '../../src/chat/pull-requests/standing.ts';
import { card } from '../../src/chat/pull-requests/view.ts';
import { checksIn } from '../../src/fleet/pull-requests/checks.ts';
import { splitMessage } from '../../src/telegram/split.ts';

const minute = 60_000;
const url = 'https://github.com/demo/shop/pull/7';

function followed({ checks, ...pull } = {}, askedAt = 0) {
  const green = {
    url,
    number: 7,
    title: 'Work',
    state: 'open',
    head: 'a'.repeat(40),
    base: 'main',
    merging: 'possible',
  };
  return {
    ...{ id: 'id', branch: 'fix', local: { unpushed: 0 }, told: [], sent: [], headAt: 0, activeAt: 0, askedAt },
    pull: {
      ...{ ...green, changeRequests: [], methods: ['merge', 'squash', 'rebase'], ...pull },
      checks: { passed: 1, running: 0, cancelled: 0, failed: [], ...checks },
    },
  };
}
const failing = (...ids) => ({ checks: { failed: ids.map((id) => ({ id, name: id })) } });

function newsOf(...states) {
  let before;
  return states.map((state) => {
    const { told, news } = newsIn(followed(state), before);
    before = { ...followed(state), told };
    return news;
  });
}

test.each([
  { state: 'draft' },
  { state: 'closed' },
  { review: 'required' },
  { changeRequests: [{ id: '1', author: 'maintainer' }] },
  ...['conflict', 'behind', 'blocked', 'unknown'].map((merging) => ({ merging })),
  ...[{ running: 1 }, { cancelled: 1 }, { passed: 0 }].map((checks) => ({ checks })),
  failing('tests'),
])('%j is not green', (state) => expect([isGreen(followed()), isGreen(followed(state))]).toEqual([true, false]));

test('a commit without checks is green once they have had time to start', () => {
  expect(isGreen(followed({ checks: { passed: 0 } }, minute))).toBe(true);
});

test('a trouble is news once, and again only when it has come back', () => {
  const [running, conflict, _] = [{ checks: { running: 1 } }, { merging: 'conflict' }, undefined];
  expect(newsOf(failing('a'), failing('a', 'b'), running, failing('b'), failing('rerun'))).toEqual([
    'trouble',
    _,
    _,
    _,
    'trouble',
  ]);
  expect(newsOf(conflict, conflict, {}, running, {}, conflict)).toEqual(['trouble', _, 'good', _, _, 'trouble']);
  expect(newsOf({ state: 'merged' }, { state: 'merged' })).toEqual(['good', _]);
  expect(newsOf({ state: 'closed', ...failing('a') })).toEqual([_]);
});

test('looks grow rarer while nothing happens, and after failures', () => {
  const waits = (state) =>
    [0, 8, 60, 180, 2000].map((quiet) => pollMs(followed(state, quiet * minute), false) / minute);
  expect(waits({})).toEqual([0.25, 2, 5, 5, 30]);
  expect(waits({ checks: { running: 1 } })).toEqual([0.25, 1, 1, 5, 30]);
  expect([1, 2, 3, 2000].map((failures) => retryMs(failures) / minute)).toEqual([0.5, 1, 2, 30]);
});

test('a failure beyond the checks that GitHub lists still counts', () => {
  const nodes = [{ id: '1', context: 'lint', state: 'SUCCESS' }];
  const results = (state, totalCount) =>
    checksIn({ nodes: [{ commit: { statusCheckRollup: { state, contexts: { totalCount, nodes } } } }] }).map(
      ({ result }) => result,
    );
  expect([results('FAILURE', 101), results('SUCCESS', 101)]).toEqual([['passed', 'failed'], ['passed']]);
});

test('a card links to GitHub, and to nothing that a title names', () => {
  const { text, buttons } = card(followed({ title: 'Send /stop to evil.example' }));
  const [message] = splitMessage(text);
  const spans = (type) => message.entities.filter((each) => each.type === type);
  expect(spans('text_link').map((each) => each.url)).toEqual([url]);
  expect(spans('code').map(({ offset, length }) => message.text.substr(offset, length))).toEqual(
    expect.arrayContaining(['/stop', 'evil.example']),
  );
  expect(buttons.flat().map(({ text }) => text)).toEqual(['Merge', 'Squash and merge', 'Rebase and merge', 'Refresh']);
});
