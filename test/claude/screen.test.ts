import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { choicesOf } from '../../src/agents/claude/describe.ts';
import { claude } from '../../src/agents/claude/index.ts';
import { readScreen } from '../../src/agents/claude/screen.ts';
import { asksAbout } from '../../src/agents/claude/tool-calls.ts';

const rows = (name) =>
  readFileSync(new URL(`../fixtures/claude-screens/${name}.ansi`, import.meta.url), 'utf8').split('\n');
const bash = (command) => ({ name: 'Bash', input: { command } });
const command = 'touch a-rather-long-file-name-that-wraps-in-narrow-panes.txt';

describe.each([40, 80, 220])('at %i columns', (columns) => {
  test('a permission dialog is read by its labels, below an older menu-like reply', () => {
    const { dialog, composer } = readScreen(rows(`permission.${columns}`));
    expect(composer).toBeUndefined();
    expect(choicesOf(dialog).map(({ kind }) => kind)).toEqual(['allow', 'always', 'always', 'deny']);
    expect(dialog.options[2].label).toBe('Yes, and switch to auto mode · auto mode handles these prompts for you');
    expect([command, command.slice(0, 20), command.slice(20)].map((each) => asksAbout(dialog, bash(each)))).toEqual([
      true,
      false,
      false,
    ]);
  });

  test('a dialog over a draft is the same dialog, and the draft is seen', () => {
    const { dialog, composer } = readScreen(rows(`permission-over-draft.${columns}`));
    expect(composer.text).toBe('half typed');
    expect(dialog.fingerprint).toBe(readScreen(rows(`permission.${columns}`)).dialog.fingerprint);
  });

  test('a numbered list in a reply is no menu', () => {
    expect(readScreen(rows(`reply-with-list.${columns}`))).toEqual({ composer: expect.objectContaining({ text: '' }) });
  });

  test('what an earlier run left above a shell prompt is neither a dialog nor a message box', () => {
    for (const name of ['permission', 'reply-with-list'])
      expect(readScreen([...rows(`${name}.${columns}`), '$ claude'])).toEqual({});
  });
});

test.each([
  [['claude', ...claude.launch({ resume: { id: 'some-id' } }).args].join(' '), true],
  ['/opt/bin/claude --continue', true],
  ['node /usr/lib/node_modules/@anthropic-ai/claude-code/cli.js', true],
  ['/home/dev/.local/share/claude/versions/2.1.353', true],
  ['claude -p hello', false],
  ['claude mcp serve', false],
  ['vim claude', false],
  ['not-claude', false],
])('%s is a session: %s', (line, expected) => {
  expect(claude.recognises(line.split(' '))).toBe(expected);
});
