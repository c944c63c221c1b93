import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { utterances } from '../../src/agents/codex/entries.ts';
import { CodexFiles } from '../../src/agents/codex/files.ts';
import { readScreen, threadInStatus } from '../../src/agents/codex/screen.ts';
import { positionAt, readOn } from '../../src/agents/codex/transcript.ts';
import { linesOf, only, recording, temporaryFolder, textsOf } from './fixtures.ts';

const screenOf = (version, name) => readScreen(linesOf(`codex-${version}-${name}.txt`));

test.each(['0.144.5', '0.171.0', '0.177.3-ultra'])('the message box of %s is read', (version) => {
  expect(screenOf(version, 'idle').composer).toMatchObject({ text: '', hasFooter: true, isWorking: false });
  expect(screenOf(version, 'draft').composer?.text).toBe('two\n  lines');
  expect(screenOf(version, 'popup').composer).toMatchObject({ text: '/st', completion: 'status' });
});

describe.each(['0.144.5', '0.171.0'])('Codex %s', (version) => {
  const path = recording(`codex-${version}.jsonl`);
  const dialog = linesOf(`codex-${version}-command.txt`);

  test('shows work, shell mode and its thread', () => {
    expect(screenOf(version, 'working').composer?.isWorking).toBe(true);
    expect(screenOf(version, 'shell').composer?.text).toBe('! echo hi');
    expect(linesOf(`codex-${version}.jsonl`)[0]).toContain(`"id":"${threadInStatus(screenOf(version, 'status'))}"`);
  });

  test.each(['› next', '• Thread forked', '  >_ OpenAI Codex'])('no longer names its thread above %j', (line) => {
    const { above } = screenOf(version, 'status');
    expect(threadInStatus({ above: [...above, line] })).toBeUndefined();
  });

  test('has one dialog however its dot blinks', () => {
    const [lit, dark] = [dialog, dialog.map((row) => row.replace('•', '◦'))].map((rows) => readScreen(rows).dialog);
    expect(lit).toMatchObject({ kind: 'command', options: { length: 3 } });
    expect(dark?.fingerprint).toBe(lit?.fingerprint);
  });

  test('has no message box in a dialog, however little of that is drawn', () => {
    const boxes = dialog.map((_, last) => readScreen(dialog.slice(0, last + 1)).composer);
    expect(boxes.filter(Boolean)).toEqual([]);
  });

  test('records prompts, interim text, tools, tokens and failures', () => {
    const { events } = readOn(positionAt(path, 0));
    expect(textsOf('user-text', events)).toEqual(['work', 'go', 'two\nlines', 'break']);
    expect(textsOf('text', events)).toEqual(['Looking first.', 'All done.', 'Echo: two\nlines']);
    expect(textsOf('thinking', events)).toEqual(['Pondering']);
    expect(only('tool-ended', events)).toMatchObject([
      { result: 'failed', exitCode: 2, output: expect.stringMatching(/^ls: /) },
      { result: 'refused' },
    ]);
    expect(only('spent', events)).toMatchObject(Array(4).fill({ model: 'mock-model', input: 1000, output: 30 }));
    expect(only('output', events)).toMatchObject([{ content: { text: 'hi' } }]);
    expect(only('failure', events)).toHaveLength(1);
    expect([...utterances(path)].at(-1)).toEqual({ from: 'user', text: 'work' });
  });

  test('spends nothing twice when it is met after its first turn', () => {
    const [first] = only('turn-ended', readOn(positionAt(path, 0)).events);
    expect(only('spent', readOn(positionAt(path, first.at + 1)).events)).toHaveLength(2);
  });
});

test('where Codex keeps no locks, the threads that were last typed into count as open', () => {
  const CODEX_HOME = temporaryFolder();
  const [one, two] = ['1', '2'].map((digit) => `01a296e0-30f1-7bf3-b1c9-ae182f7d8d2${digit}`);
  const history = [one, two, one, '../other'].map((id) => `${JSON.stringify({ session_id: id, text: 'hi' })}\n`);
  writeFileSync(join(CODEX_HOME, 'history.jsonl'), history.join(''));
  expect(new CodexFiles({ CODEX_HOME }).openThreads()).toEqual([one, two]);
  mkdirSync(join(CODEX_HOME, 'thread-writer-locks'));
  writeFileSync(join(CODEX_HOME, `thread-writer-locks/${two}.lock`), '');
  expect(new CodexFiles({ CODEX_HOME }).openThreads()).toEqual([two]);
});
