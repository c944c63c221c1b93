import { readdirSync, readFileSync } from 'node:fs';
import { beforeEach, describe, expect, test, vi } from 'vitest';
import { Refusal } from '../../src/terminal/refusal.ts';
import { submit } from '../../src/terminal/submit.ts';
import { PromptTracker } from '../../src/terminal/tracker.ts';
import { dialects } from './dialects.ts';
import { scriptedPane } from './scripted-pane.ts';

// Waiting moves the clock and takes no time, so every run is the same.
vi.mock('node:timers/promises', () => ({ setTimeout: async (ms) => vi.advanceTimersByTime(ms) }));
beforeEach(() => void vi.useFakeTimers({ toFake: ['performance'] }));

/** Long enough that no digit reaches its end, so that every dialect has to walk. */
const menu = Array.from({ length: 11 }, (_, at) => `Row ${'abcdefghijk'[at]}`);
const mishaps = {
  'a dialog opens': (state) => Object.assign(state, { menu: ['Approve', 'Refuse'], cursor: 0 }),
  'the process ends': (state) => Object.assign(state, { hasEnded: true }),
  'the cursor moves down': (state) => Object.assign(state, { cursor: Math.min(10, state.cursor + 1) }),
  'the cursor moves up': (state) => Object.assign(state, { cursor: Math.max(0, state.cursor - 1) }),
};

const refusalOnly = (error) => {
  if (!(error instanceof Refusal)) throw error;
  return error;
};
const send = ({ driver }, dialect, text, more) =>
  driver.act(() => submit(driver, dialect.box(driver, text), { text, onTyping() {}, ...more })).catch(refusalOnly);

describe.each(Object.entries(dialects))('%s', (name, dialect) => {
  describe.each(['hello there', '/clear'])('sending %j', (text) => {
    test.each(['a dialog opens', 'the process ends'])('when %s between any two steps', async (mishap) => {
      const calm = scriptedPane(dialect);
      expect(await send(calm, dialect, text)).toMatchObject({ isTaken: true });
      expect(calm.submitted).toEqual([text]);
      for (let after = 0; after < calm.inputs.length; after++) {
        const pane = scriptedPane({ ...dialect, mishap: mishaps[mishap], after });
        const result = await send(pane, dialect, text);
        expect([pane.chosen, pane.toShell, pane.submitted], `after ${after}`).toEqual([[], [], []]);
        expect(result instanceof Refusal || 'held' in result).toBe(true);
      }
    });
  });

  test('a text that a dialog cut off is submitted afterwards, once, and a vanished box is no receipt', async () => {
    const calm = scriptedPane(dialect);
    await send(calm, dialect, 'hello there');
    const open = { ...dialect, mishap: mishaps['a dialog opens'] };
    const pane = scriptedPane({ ...open, after: calm.inputs.length - 1 });
    expect(await send(pane, dialect, 'hello there')).toHaveProperty('held');
    pane.menu = undefined;
    vi.advanceTimersByTime(1000);
    await send(pane, dialect, 'hello there', { leftOver: 'only' });
    expect(pane.submitted).toEqual(['hello there']);
    const late = scriptedPane({ ...open, after: calm.inputs.length });
    expect(await send(late, dialect, 'hello there')).toMatchObject({ isTaken: false });
  });

  test.each(Object.keys(mishaps))('a row is chosen, or none, when %s between any two steps', async (mishap) => {
    const choose = ({ driver }) => driver.act(() => dialect.choose(driver, 'Row j')).catch(refusalOnly);
    const calm = scriptedPane({ ...dialect, menu });
    await choose(calm);
    expect(calm.chosen).toEqual(['Row j']);
    for (let after = 1; after < calm.inputs.length; after++) {
      const pane = scriptedPane({ ...dialect, menu, mishap: mishaps[mishap], after });
      const refusal = await choose(pane);
      expect([pane.chosen, pane.toShell], `after ${after}`).toEqual([refusal ? [] : ['Row j'], []]);
    }
  });

  test('a text that the desk submits before the Enter is not typed again', async () => {
    const calm = scriptedPane(dialect);
    await send(calm, dialect, 'hello there');
    const mishap = (state) => Object.assign(state, { submitted: [state.box.trim()], box: '' });
    const pane = scriptedPane({ ...dialect, mishap, after: calm.inputs.length - 1 });
    await send(pane, dialect, 'hello there');
    expect([pane.submitted, pane.box]).toEqual([['hello there'], '']);
  });

  test.each(['Exit', ':q', ' quit ', '\u200b'])('%j is not typed', async (text) => {
    const pane = scriptedPane(dialect);
    expect([await send(pane, dialect, text), pane.inputs]).toEqual([expect.any(Refusal), []]);
  });

  test('an emoji that tmux does not draw is no obstacle', async () => {
    const draw = (state) => dialect.draw(state).map((row) => row.replaceAll('\u{1fae9}', ''));
    const pane = scriptedPane({ ...dialect, draw });
    await send(pane, dialect, 'so \u{1fae9} tired \u{1fae9}');
    expect(pane.submitted).toEqual(['so \u{1fae9} tired \u{1fae9}']);
  });

  test.skipIf(name === 'any other agent')('half a command is taken out of the box again', async () => {
    const pane = scriptedPane(dialect);
    expect((await send(pane, dialect, '/cle')).message).toContain('Did you mean /clear?');
    expect([pane.submitted, pane.box]).toEqual([[], '']);
  });

  test('an Enter that does nothing is followed by another only where a new line proves that', async () => {
    const pane = scriptedPane({ ...dialect, quirks: { dropsEnters: 1 } });
    const result = await send(pane, dialect, 'hello there');
    expect(pane.submitted).toEqual(name === 'Gemini CLI' ? ['hello there'] : []);
    expect(result instanceof Refusal || !result.isTaken).toBe(name !== 'Gemini CLI');
  });
});

test('a paste at the desk that the remembered screen lacks is not taken for the message', async () => {
  const dialect = dialects['Claude Code'];
  const pane = scriptedPane(dialect);
  pane.isQuiet = true;
  await pane.driver.read();
  Object.assign(pane, { isQuiet: false, box: '[Pasted text #1]' });
  expect([await send(pane, dialect, 'hello there'), pane.submitted]).toEqual([
    { held: expect.stringContaining('draft') },
    [],
  ]);
});

test('Gemini CLI gets nothing that could act as a key until it has shown that it takes a paste', async () => {
  const pane = scriptedPane(dialects['Gemini CLI']);
  await send(pane, dialects['Gemini CLI'], '1 more');
  expect(pane.inputs).toEqual(['\u00a0', '1 more ', 'Enter']);
});

test('a driver that is closed in mid-delivery types no more', async () => {
  const dialect = dialects.Codex;
  const pane = scriptedPane({ ...dialect, after: 1, mishap: (state) => state.driver.close() });
  await send(pane, dialect, 'hello');
  expect(pane.inputs).toEqual([' hello ']);
});

test('two drivers of one pane take turns, and neither can step out of turn', async () => {
  const dialect = dialects.Codex;
  const pane = scriptedPane(dialect);
  const keyPad = pane.drive();
  const step = { key: 'Space', when: () => true, until: () => true };
  await Promise.all([send(pane, dialect, 'hello'), keyPad.act(() => keyPad.attempt(step))]);
  expect(pane.inputs).toEqual([' hello ', 'Tab', 'Space']);
  await expect(keyPad.attempt(step)).rejects.toThrow('lock');
});

test('an answer that leaves its dialog up is no answer, and its card answers no more', async () => {
  const dialect = dialects['any other agent'];
  const { driver } = scriptedPane({ ...dialect, menu, quirks: { isDeaf: true } });
  const record = { events: [], open: [] };
  const prompt = { choices: [{ id: 'b', kind: 'option' }] };
  const tracker = new PromptTracker(driver, {
    label: 'It',
    open: () => record.open,
    sightings: () => [{ key: 'menu', prompt, waitMs: 0, answer: () => dialect.choose(driver, 'Row b') }],
    report: (events, open) => Object.assign(record, { events: [...record.events, ...events], open }),
  });
  tracker.reconcile([]);
  const [{ id }] = record.open;
  const answer = () => driver.act(() => tracker.answer(id, { choice: 'b' }));
  await expect(answer()).rejects.toThrow('did not take the answer');
  expect([record.events.at(-1), await answer()]).toEqual([
    { type: 'prompt-closed', id, ending: 'withdrawn' },
    'outdated',
  ]);
});

test('nothing but the driver presses a key or pastes', () => {
  const source = new URL('../../src/', import.meta.url);
  const filesWith = (pattern) =>
    readdirSync(source, { recursive: true })
      .filter((file) => file.endsWith('.ts') && pattern.test(readFileSync(new URL(file, source), 'utf8')))
      .sort();
  expect(filesWith(/send-keys|paste-buffer|'pipe-pane'/)).toEqual(['tmux/pane.ts']);
  expect(filesWith(/[pP]ane\)?\.(press|paste)\(/)).toEqual(['terminal/driver.ts']);
  expect(filesWith(/tmux\s*\.pane\(|new Pane\(/)).toEqual(['terminal/terminal.ts', 'tmux/pipes.ts', 'tmux/tmux.ts']);
});
