import { expect, test } from 'vitest';
import { readDialog } from '../../src/agents/gemini/describe.ts';
import { parseEntry, promptOf } from '../../src/agents/gemini/entries.ts';
import { readScreen } from '../../src/agents/gemini/screen.ts';
import { finishes, flood } from './check.ts';

const framed = (...lines) => ['╭──────────╮', ...lines.map((line) => `│ ${line} │`), '╰──────────╯'];

test('a card names the access that a command wants outside the sandbox', () => {
  const access = ['To run [Shell], allow access to the following?', '• Network: All Urls', '• Write: /srv,', '/opt'];
  const menu = ['  1. Allow once', '● 2. No, suggest changes (esc)'];
  const { dialog } = readScreen(framed('? Shell  make', ...framed('make'), ...access, ...menu));
  const call = { id: 'a', name: 'run_shell_command', displayName: 'Shell', args: { command: 'make' } };
  const { prompt } = readDialog(dialog, { batch: [call], delegated: [] }, true);
  expect(prompt).toMatchObject({ content: { text: 'make' }, notes: [access.join(' ')] });
});

test('a flood of warnings is read', () => {
  const rows = flood('\n│    more', '╭─\n│ ⚠ esc', '\n│ esc\n╰─').split('\n');
  expect(finishes(() => readScreen(rows).dialog.cautions)).toHaveLength(1);
});

test('a nudge after a detected loop is no prompt, though it repeats one', () => {
  const entry = { id: 'a', type: 'user', timestamp: '2026-01-01T00:00:00Z' };
  const read = (fields) => promptOf(parseEntry(JSON.stringify({ ...entry, ...fields })).message);
  expect(read({ content: 'System: Potential loop detected.', displayContent: 'go' })).toBeUndefined();
  expect(read({ content: 'System: typed by the user' })).toBe('System: typed by the user');
});
