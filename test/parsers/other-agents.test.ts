import fc from 'fast-check';
import { test } from 'vitest';
import { readEntry } from '../../src/agents/codex/entries.ts';
import * as codex from '../../src/agents/codex/screen.ts';
import { translate } from '../../src/agents/codex/translate.ts';
import { parseEntry, promptOf } from '../../src/agents/gemini/entries.ts';
import * as gemini from '../../src/agents/gemini/screen.ts';
import { eventsOf } from '../../src/agents/gemini/translate.ts';
import { dialect } from '../../src/agents/opencode/dialect.ts';
import { finishes, flood, forAll, textOf } from './check.ts';

const rule = '─'.repeat(40);
const timestamp = '2026-01-01T00:00:00Z';
const marks = [`\n${rule}\n`, '\n', '\n› ', '\n > ', '\n╭─', '\n╰─', '\n│ ', '\n  ┃ ', '\n  ╹▀▀', '\x1b[1m', '  '];
const words = ['● 1. Yes', '2. No', 'Allow once', 'esc to cancel', 'Would you like to run the', '<hook_context>'];
const text = textOf([...marks, ...words]);

const readers = {
  Codex: (rows) => codex.lastExchange(codex.readScreen(rows)),
  'Gemini CLI': (rows) => [gemini.lastExchange, gemini.replyInProgress].map((read) => read(gemini.readScreen(rows))),
  OpenCode: (rows) => dialect.question(dialect.lines(rows)),
};

function readGemini(fields) {
  const { message } = parseEntry(JSON.stringify({ id: 'a', type: 'user', timestamp, ...fields }));
  if (message) return [promptOf(message), eventsOf(message)];
}

test.each(Object.keys(readers))('any screen is read as one of %s', (agent) => {
  forAll(text, (screen) => void readers[agent](screen.split('\n')));
});

test.each([
  ['Codex', '(', '• ', `\n${rule}\n› \n${rule}`],
  ['Codex', '\n  1. Yes', '› 1. Yes', '\n\n  enter to confirm'],
  ['Gemini CLI', ' ', '╭─\n│ esc', 'x\n╰─'],
  ['Gemini CLI', '... hidden ', '╭─\n│ esc ', 'x\n╰─'],
  ['OpenCode', '\x1b[1m', '', 'x'],
  ['OpenCode', '\n  ┃  text', '', '\n  ┃  Allow once'],
])('on a screen of %s, a flood of %j is read', (agent, ...parts) => {
  finishes(() => readers[agent](flood(...parts).split('\n')));
});

test('any line of Codex’s transcript gives events or nothing', () => {
  const content = fc.oneof(text, fc.array(fc.record({ text })), fc.jsonValue({ maxDepth: 1 }));
  const payload = fc.record({
    type: fc.constantFrom('item_completed', 'function_call', 'custom_tool_call', 'function_call_output'),
    item: fc.record({ type: fc.constantFrom('UserMessage', 'AgentMessage'), content }),
    call_id: text,
    name: fc.constantFrom('exec_command', 'apply_patch', 'update_plan', 'request_user_input', 'constructor'),
    arguments: fc.oneof(fc.json(), text),
    input: text,
    output: content,
  });
  forAll(payload, (value) => {
    const { body, at } = readEntry(JSON.stringify({ timestamp, type: 'event_msg', payload: value }));
    if (body) translate(body, at);
  });
});

test('any line of Gemini CLI’s transcript gives events or nothing', () => {
  const call = fc.record({
    id: text,
    name: fc.constantFrom('run_shell_command', 'write_todos', 'constructor'),
    args: fc.dictionary(fc.constantFrom('command', 'todos'), fc.jsonValue({ maxDepth: 2 })),
    status: fc.constantFrom('success', 'error', 'cancelled'),
    result: fc.jsonValue({ maxDepth: 1 }),
  });
  const content = fc.oneof(text, fc.array(fc.record({ text })), fc.jsonValue({ maxDepth: 1 }));
  forAll(fc.record({ content, toolCalls: fc.array(call, { maxLength: 2 }) }), (fields) => void readGemini(fields));
  finishes(() => readGemini({ content: flood('<hook_context>') }));
});
