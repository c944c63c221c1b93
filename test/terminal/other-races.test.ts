import { beforeEach, expect, test, vi } from 'vitest';
import { dialect } from '../../src/agents/opencode/dialect.ts';
import { feedLine, pressEnter, putAtPrompt } from '../../src/agents/shell/keys.ts';
import { uncover } from '../../src/terminal/cover.ts';
import { answerByKeys, boxDialect } from '../../src/terminal/plain/keys.ts';
import { Refusal } from '../../src/terminal/refusal.ts';
import { submit } from '../../src/terminal/submit.ts';
import { squash } from '../../src/terminal/text.ts';
import { scriptedPane } from './scripted-pane.ts';

// The dialects that have no numbered menu or no slash commands, and so do not fit the common races.
vi.mock('node:timers/promises', () => ({ setTimeout: async (ms) => vi.advanceTimersByTime(ms) }));
beforeEach(() => void vi.useFakeTimers({ toFake: ['performance'] }));

const buttons = ['Allow once', 'Allow always', 'Reject'];
const mishaps = {
  'a dialog opens': (state) => Object.assign(state, { menu: buttons, cursor: 0 }),
  'the process ends': (state) => Object.assign(state, { hasEnded: true }),
  'the cursor moves': (state) => Object.assign(state, { cursor: Math.min(2, state.cursor + 1) }),
};

/** Runs the work calmly, and then once with the mishap after each number of its steps. */
async function race(look, mishap, work, from = 0) {
  const run = async (more) => {
    const pane = scriptedPane({ ...look, ...more });
    await pane.driver.act(() => work(pane)).catch((error) => expect(error).toBeInstanceOf(Refusal));
    return pane;
  };
  const calm = await run();
  const raced = [];
  for (let after = from; after < calm.inputs.length; after++) raced.push(await run({ mishap: mishaps[mishap], after }));
  expect(raced.length).toBeGreaterThan(0);
  return { calm, raced };
}

const opencode = {
  read: dialect.lines,
  draw: ({ menu, cursor, box }) =>
    menu
      ? [
          '  ┃  Permission required',
          '  ┃',
          `  ┃  ${menu.map((label, at) => `\x1b[3${Number(at === cursor)}m${label}`).join('   ')}`,
          '  ┃',
        ]
      : ['  ┃', `  ┃  ${box}`, '  ┃', '  ┃  Build · m1 mock'],
};

test.each(['a dialog opens', 'the process ends'])(
  'OpenCode’s screen: a text goes nowhere else when %s',
  async (mishap) => {
    const text = 'hello there';
    const { calm, raced } = await race(opencode, mishap, ({ driver }) =>
      submit(driver, boxDialect('OpenCode', dialect, [], text), { text, onTyping() {} }),
    );
    expect(calm.submitted).toEqual([text]);
    expect(raced.flatMap(({ chosen, toShell, submitted }) => [...chosen, ...toShell, ...submitted])).toEqual([]);
  },
);

test.each(['the cursor moves', 'the process ends'])(
  'OpenCode’s screen: Allow hits no other button when %s',
  async (mishap) => {
    const allow = ({ driver }) => answerByKeys(driver, dialect.question, 'allow');
    const { calm, raced } = await race({ ...opencode, menu: buttons, cursor: 2 }, mishap, allow, 1);
    expect(calm.chosen).toEqual(['Allow once']);
    expect(
      raced.flatMap(({ chosen, toShell }) => [...chosen, ...toShell]).filter((each) => each !== 'Allow once'),
    ).toEqual([]);
  },
);

const shell = { read: (rows) => squash(rows.join('')), draw: ({ box }) => [`$ ${box}`] };

test('a shell’s command gets no key once another program is in front', async () => {
  const { calm, raced } = await race(shell, 'the process ends', async ({ driver }) => {
    await putAtPrompt(driver, 'make test', async () => []);
    await pressEnter(driver, 'make test');
  });
  expect([calm.submitted, raced.flatMap(({ toShell }) => toShell)]).toEqual([['make test'], []]);
});

test('a line for a program gets no Enter once that has ended, even before its exit code is known', async () => {
  const feed = ({ driver }) =>
    feedLine(
      driver,
      'sesame',
      () => true,
      async () => false,
    );
  const { calm, raced } = await race(shell, 'the process ends', feed, 1);
  expect([calm.submitted, raced.flatMap(({ toShell }) => toShell)]).toEqual([['sesame'], []]);
});

test('a view with a draft is left only when the user asks, and a dialog that opens over it gets no key', async () => {
  const look = { read: ([row]) => row, draw: ({ box, menu }) => [menu ? 'dialog' : box] };
  const coverOf = (row) => (row === 'draft' ? { reason: 'a view', key: 'C-u', disturbs: true } : undefined);
  const leave = (pane, mayDisturb) => pane.driver.act(() => uncover(pane.driver, coverOf, 'draft', mayDisturb));
  const pane = Object.assign(scriptedPane(look), { box: 'draft' });
  expect([await leave(pane, false), [...pane.inputs]]).toEqual([{ held: 'a view', hasWayBack: true }, []]);
  expect([await leave(pane, true), pane.inputs]).toEqual([{ screen: '' }, ['C-u']]);
  const covered = Object.assign(scriptedPane({ ...look, menu: buttons }), { box: 'draft' });
  await expect(leave(covered, true)).rejects.toThrow(Refusal);
  expect(covered.inputs).toEqual([]);
});
