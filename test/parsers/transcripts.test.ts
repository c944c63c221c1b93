import { appendFileSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll, expect, test } from 'vitest';
import { parseEntry } from '../../src/agents/claude/entries.ts';
import { recentCalls } from '../../src/agents/claude/tool-calls.ts';
import { translate } from '../../src/agents/claude/translate.ts';
import { linesAfter, linesBackwards } from '../../src/system/log-file.ts';
import { finishes, flood, forAll, textOf } from './check.ts';

const directory = mkdtempSync(join(tmpdir(), 'panegram-'));
const path = join(directory, 'log.jsonl');
afterAll(() => rmSync(directory, { recursive: true }));

const tags = ['<command-name>', '<bash-stdout>', '<local-command-stdout>', '<pasted_content id="', 'Exit code 1', '\n'];
const text = textOf([...tags, '\x1b[', 'resets 3pm']);
/** Mostly the right shape, so that the reading gets past the schema. */
const mostly = (arbitrary) => fc.oneof({ arbitrary, weight: 12 }, fc.jsonValue({ maxDepth: 1 }));
const block = fc.record({
  type: fc.constantFrom('text', 'thinking', 'tool_use', 'tool_result', 'image'),
  name: fc.constantFrom('Bash', 'Edit', 'TodoWrite', 'AskUserQuestion', 'constructor'),
  input: mostly(fc.dictionary(fc.constantFrom('command', 'file_path', 'todos', 'questions'), mostly(text))),
  ...Object.fromEntries(['id', 'text', 'tool_use_id', 'content'].map((name) => [name, mostly(text)])),
  is_error: fc.boolean(),
});
const entry = fc.record(
  {
    type: fc.constantFrom('user', 'assistant', 'system', 'queue-operation'),
    message: mostly(fc.record({ content: mostly(fc.oneof(text, fc.array(block, { maxLength: 3 }))) })),
    timestamp: mostly(fc.constant('2026-01-01T00:00:00Z')),
    subtype: fc.constantFrom('turn_duration', 'local_command'),
    content: mostly(text),
    origin: mostly(fc.constant({ kind: 'human' })),
    error: fc.constant('rate_limit'),
  },
  { requiredKeys: ['type', 'message'] },
);
const eventsOf = (line) => [parseEntry(line) ?? []].flat().flatMap(translate);

test('any entry, whole or cut, gives events or nothing', () => {
  let understood = 0;
  forAll(entry, fc.nat(300), (value, cut) => {
    const line = JSON.stringify(value);
    understood += Math.sign(eventsOf(line).length);
    expect(eventsOf(line.slice(0, Math.min(cut, line.length - 1)))).toEqual([]);
  });
  expect(understood).toBeGreaterThan(50);
});

test('a log gives each line once, in both directions, wherever its writes are cut', () => {
  // Some lines end right at the edge of a 64 KiB read.
  const long = fc.integer({ min: 65_530, max: 65_540 }).map((length) => 'x'.repeat(length));
  const line = fc.oneof(textOf(['🙂', '\r']), long).map((each) => each.replaceAll('\n', ''));
  forAll(fc.array(line, { maxLength: 5 }), fc.array(fc.nat(1000), { maxLength: 4 }), (lines, shares) => {
    const bytes = Buffer.from(`${lines.map((each) => `${each}\n`).join('')}unfinished`);
    const cuts = [0, ...shares.map((share) => Math.floor((share * bytes.length) / 1000)).sort((a, b) => a - b)];
    const read = [];
    writeFileSync(path, '');
    for (const [index, cut] of cuts.entries()) {
      appendFileSync(path, bytes.subarray(cut, cuts[index + 1]));
      read.push(...linesAfter(path, read.at(-1)?.end ?? 0));
    }
    expect(read.map((each) => each.text)).toEqual(lines);
    expect([...linesBackwards(path)].reverse()).toEqual(read);
  });
});

test.each(tags)('a flood of %j in a message is translated', (piece) => {
  for (const origin of [undefined, { kind: 'human' }])
    finishes(() => eventsOf(JSON.stringify({ type: 'user', origin, message: { content: flood(piece) } })));
});

test('a flood of lines, a line of a million brackets and one of 300,000 calls are read', () => {
  writeFileSync(path, flood('a line.\n', '', '') + flood('[', '', '\n'));
  expect(finishes(() => [...linesAfter(path, 0)].length)).toBe(2 ** 17 + 1);
  expect(finishes(() => [...linesBackwards(path)].length)).toBe(2 ** 17 + 1);
  expect(finishes(() => eventsOf(flood('[', '', flood(']', '', ''))))).toEqual([]);
  const content = Array(300_000).fill({ type: 'tool_use', id: 'a', name: 'Bash', input: {} });
  writeFileSync(path, `${JSON.stringify({ type: 'assistant', message: { content } })}\n`);
  expect(finishes(() => recentCalls(path).length)).toBe(300_000);
});
