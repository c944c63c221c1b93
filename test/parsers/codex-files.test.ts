import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { readEntry } from '../../src/agents/codex/entries.ts';
import { CodexFiles } from '../../src/agents/codex/files.ts';

const line = (type, payload, timestamp = '2026-01-01T00:00:00Z') => `${JSON.stringify({ timestamp, type, payload })}\n`;

test('a conversation without a name is listed by its last words, and its file is closed', () => {
  const home = mkdtempSync(join(tmpdir(), 'panegram-'));
  onTestFinished(() => rmSync(home, { recursive: true }));
  mkdirSync(join(home, 'sessions'));
  const item = { type: 'UserMessage', content: [{ text: 'hello' }] };
  writeFileSync(
    join(home, 'sessions/one.jsonl'),
    line('session_meta', { id: 'one', cwd: '/project', source: 'cli' }) +
      line('event_msg', { type: 'item_completed', item }),
  );
  const open = readdirSync('/dev/fd').length;
  expect(new CodexFiles({ CODEX_HOME: home }).conversations('/project')).toMatchObject([{ id: 'one', title: 'hello' }]);
  expect(readdirSync('/dev/fd')).toHaveLength(open);
});

test('a line whose time cannot be read is no entry', () => {
  expect(readEntry(line('event_msg', { type: 'turn_aborted' }, 'noon'))).toBeUndefined();
});
