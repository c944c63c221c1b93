import { appendFileSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Conversation } from '../../src/agents/claude/conversation.ts';
import { ClaudeFiles } from '../../src/agents/claude/files.ts';
import { transcriptPath } from '../support/stand-in/index.ts';
import { replyEntries, transcriptLine } from '../support/stand-in/records.js';

test('a Stop hook ends the turn once its text is recorded and the agent is idle, and only once', () => {
  const desk = { home: mkdtempSync(join(tmpdir(), 'panegram-')), project: '/project' };
  onTestFinished(() => rmSync(desk.home, { recursive: true }));
  const path = transcriptPath(desk, 'main');
  mkdirSync(dirname(path), { recursive: true });
  const conversation = new Conversation(new ClaudeFiles({ HOME: desk.home }, 1), { offset: 0, since: 0 });
  const endsAfter = (status, ...entries) => {
    appendFileSync(path, entries.map(transcriptLine).join(''));
    const events = conversation.read({ sessionId: 'main', cwd: desk.project, status, statusUpdatedAt: Date.now() });
    return events.some(({ type }) => type === 'turn-ended');
  };
  const [[first], [last, mark]] = ['First block.', 'Last block.'].map(replyEntries);

  conversation.stopsWith('Last block.');
  const endings = [endsAfter('idle', first), endsAfter('busy', last), endsAfter('idle'), endsAfter('idle', mark)];
  expect(endings).toEqual([false, false, true, false]);
});
