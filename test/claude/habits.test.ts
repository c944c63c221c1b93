import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { exchangesIn } from '../../src/agents/claude/exchanges.ts';
import { submitKeyIn } from '../../src/agents/claude/keybindings.ts';
import { readScreen } from '../../src/agents/claude/screen.ts';
import { asksAbout } from '../../src/agents/claude/tool-calls.ts';
import { boxDialect, readWith } from '../../src/agents/claude/typing.ts';
import { UnrecordedTurns } from '../../src/agents/claude/unrecorded-turns.ts';

const rows = (name) =>
  readFileSync(new URL(`../fixtures/claude-screens/${name}.ansi`, import.meta.url), 'utf8').split('\n');

test.each([
  ['fullscreen-cost', 'Settings', 0],
  ['cost-below-diff', 'Settings', 0],
  ['fullscreen-model', 'Select model', 5],
  ['permission-beside-diff', 'Bash command', 4],
])('%s is a dialog', (name, title, options) => {
  const { dialog } = readScreen(rows(name));
  expect([dialog.title, dialog.options.length, dialog.cropped]).toEqual([title, options, false]);
});

test('the diff pane is no part of the command beside it', () => {
  const { dialog } = readScreen(rows('permission-beside-diff'));
  expect(asksAbout(dialog, { name: 'Bash', input: { command: 'touch x' } })).toBe(true);
});

test.each([
  ['session-list', {}, 'list of sessions'],
  ['subagent-list', {}, 'list of subagents'],
  ['subagent-view', {}, 'subagent’s view'],
  ['subagent-draft', {}, 'subagent’s view'],
  ['prompt-search', {}, 'search'],
  ['fullscreen-reply', { unwatched: true }, 'another session'],
])('the box in %s takes no message', (name, status, reason) => {
  const screen = readWith({ status: 'idle', ...status }, rows(name));
  expect(boxDialect(undefined, 'hello').coverOf(screen).reason).toContain(reason);
});

test.each([
  [{ 'ctrl+j': 'chat:submit' }, 'Enter'],
  [{ enter: 'chat:newline', 'ctrl+enter': 'chat:submit', 'Ctrl+J': 'chat:submit' }, 'C-j'],
  [{ return: null, 'opt+enter': 'chat:submit' }, 'M-Enter'],
  [{ enter: 'chat:newline', 'shift+enter': 'chat:submit' }, '\x18\r'],
])('with the bindings %j, %j submits', (bindings, key) => {
  const root = mkdtempSync(join(tmpdir(), 'panegram-'));
  onTestFinished(() => rmSync(root, { recursive: true }));
  writeFileSync(join(root, 'keybindings.json'), JSON.stringify({ bindings: [{ context: 'Chat', bindings }] }));
  expect(submitKeyIn(root)).toBe(key);
});

test('exchanges are read with their endings', () => {
  expect(exchangesIn(readScreen(rows('unsaved-turns')).composer.above).slice(-2)).toMatchObject([
    { prompt: 'slow', reply: 'Working', ending: 'interrupted' },
    { prompt: 'long', reply: expect.stringMatching(/^Bash\(echo x\).*Para one.*let x$/s), ending: 'done' },
  ]);
});

describe('a turn on screen, with no word that saving is off', () => {
  const screen = readScreen(rows('fullscreen-reply'));
  const turn = (text, at) => [
    { type: 'user-text', text },
    { type: 'turn-started', at },
    { type: 'text', text: `Echo: ${text}` },
    { type: 'turn-ended', at },
  ];

  function afterWork(history = []) {
    vi.useFakeTimers();
    onTestFinished(() => vi.useRealTimers());
    const told = [];
    const turns = new UnrecordedTurns(undefined, { history: () => history, report: (events) => told.push(...events) });
    const hear = (events, status = 'idle', statusUpdatedAt = 3) =>
      turns.hear(events, { sessionId: 'a', status, statusUpdatedAt }, { offset: 0, since: 0 });
    for (const [at, status] of ['idle', 'busy', 'idle'].entries()) hear([], status, at + 1);
    const lookAfter = (ms) => {
      vi.advanceTimersByTime(ms);
      turns.look(screen);
    };
    return { turns, told, hear, lookAfter, startedAt: Date.now() };
  }

  test('is left to a transcript that is a little late', () => {
    const { told, hear, lookAfter, startedAt } = afterWork();
    lookAfter(2000);
    expect(hear(turn('hello', startedAt))).toHaveLength(4);
    lookAfter(5000);
    expect(told).toEqual([]);
  });

  test('is an old one if the transcript has its prompt', () => {
    const { told, lookAfter } = afterWork([{ from: 'user', text: 'hello' }]);
    lookAfter(5000);
    expect(told).toEqual([]);
  });

  test('is relayed once, and the transcript takes over with the next', () => {
    const { turns, told, hear, lookAfter, startedAt } = afterWork();
    lookAfter(3500);
    lookAfter(3500);
    expect(told.map(({ type }) => type)).toEqual(['notice', 'user-text', 'turn-started', 'text', 'turn-ended']);
    expect(told[3].text).toBe('```\nEcho: hello\n```');
    const next = turn('next', Date.now());
    expect(hear([...turn('hello', startedAt), ...next])).toEqual(next);
    expect(turns.saved.isFollowed).toBeUndefined();
  });
});
