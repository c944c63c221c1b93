import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Conversation } from '../../src/agents/gemini/conversation.ts';
import { lastExchange, readScreen } from '../../src/agents/gemini/screen.ts';
import { linesOf, only, recording, temporaryFolder, textsOf } from './fixtures.ts';

describe.each(['0.47.0', '0.61.0', '0.72.0'])('Gemini CLI %s, with a denial and a !command at the desk', (version) => {
  const name = `gemini-${version}.jsonl`;

  test('says each thing once, also when the bridge restarts after every line', () => {
    const path = join(temporaryFolder(), name);
    let stored = JSON.stringify({ session: { id: 'id', path }, since: 0 });
    const events = linesOf(name).flatMap((line) => {
      appendFileSync(path, `${line}\n`);
      const conversation = new Conversation(JSON.parse(stored));
      const gained = conversation.read();
      stored = JSON.stringify(conversation.position);
      return gained;
    });
    expect(textsOf('user-text', events)).toEqual(['work', 'go', 'next', 'last']);
    expect(textsOf('text', events)).toEqual(['Looking first.', 'All done.', 'Echo: next', 'Echo: last']);
    expect(only('turn-started', events)).toHaveLength(4);
  });

  test('has each thing once in its history', () => {
    const conversation = new Conversation({ session: { id: 'id', path: recording(name) }, since: 0 });
    const said = [...conversation.history()].map(({ text }) => text).reverse();
    expect(said).toEqual(['work', 'Looking first.', 'All done.', 'go', 'next', 'Echo: next', 'last', 'Echo: last']);
  });
});

test('the scrollbar of the alternate buffer is no part of a prompt', () => {
  expect(lastExchange(readScreen(linesOf('gemini-0.72.0-scrollbar.txt')))?.prompt).toBe('make allowed');
});

test('the footer of vim mode is no draft', () => {
  expect(readScreen(linesOf('gemini-0.72.0-vim.txt')).composer).toMatchObject({ text: '', showsHint: false });
});

test('a prompt without a background is found', () => {
  const exchange = lastExchange(readScreen(linesOf('gemini-0.72.0-no-background.txt')));
  expect(exchange).toEqual({ prompt: 'hello', count: 1, response: '✦ Hello, phone.' });
});
