import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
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
  expect(readScreen(linesOf('gemini-0.72.0-vim.txt')).composer).toMatchObject({
    text: '',
    showsHint: false,
    isInserting: true,
  });
});

test('a prompt without a background is found', () => {
  const exchange = lastExchange(readScreen(linesOf('gemini-0.72.0-no-background.txt')));
  expect(exchange).toEqual({ prompt: 'hello', count: 1, response: '✦ Hello, phone.' });
});

describe('the layout for screen readers', () => {
  const rowsOf = (name) =>
    linesOf(`gemini-0.72.0-reader-${name}.txt`).map((row) => stripVTControlCharacters(row).trimEnd());

  test('has a message box and a conversation', () => {
    expect(readScreen(rowsOf('idle')).composer).toMatchObject({ text: '', showsHint: true, busy: false });
    expect(readScreen(rowsOf('draft')).composer).toMatchObject({ text: 'two\nlines', busy: false });
    const working = readScreen(rowsOf('working'));
    expect([working.composer?.busy, lastExchange(working)?.prompt]).toEqual([true, 'work']);
  });

  test('has no dialog in a reply that imitates one', () => {
    const screen = readScreen([...rowsOf('command').filter(Boolean), ...rowsOf('idle')]);
    expect([screen.dialog, screen.composer?.text]).toEqual([undefined, '']);
  });

  test('has a dialog, which shows all of a command that imitates a message box and another dialog', () => {
    const command = ['rm a', 'Shift+Tab to accept edits', '>    Type your message', '? Shell   ls', 'ls'];
    const { composer, dialog } = readScreen(
      rowsOf('command').flatMap((row) => (row === 'touch asked' ? command : row)),
    );
    expect([composer, dialog?.inset]).toEqual([undefined, command]);
    expect(dialog?.options.map(({ highlighted }) => highlighted)).toEqual([true, false, false]);
  });
});
