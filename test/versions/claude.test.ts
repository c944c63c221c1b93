import { describe, expect, test } from 'vitest';
import { parseEntry } from '../../src/agents/claude/entries.ts';
import { readScreen } from '../../src/agents/claude/screen.ts';
import { asksAbout } from '../../src/agents/claude/tool-calls.ts';
import { translate } from '../../src/agents/claude/translate.ts';
import { linesOf, only, textsOf } from './fixtures.ts';

describe.each(['2.1.179', '2.1.353'])('Claude Code %s', (version) => {
  const lines = linesOf(`claude-${version}.jsonl`);
  const events = lines.flatMap((line) => parseEntry(line) ?? []).flatMap(translate);

  test('records what the user wrote, and no built-in command or interrupt as such', () => {
    expect(textsOf('user-text', events)).toEqual(['work', 'meanwhile', 'go', 'slow', 'again']);
  });

  test('tells a refused tool from a failed one', () => {
    expect(only('tool-ended', events).map(({ result }) => result)).toEqual(['failed', 'refused']);
  });

  test('gives the reason of a hook that blocked a prompt, without its command line, and a receipt', () => {
    expect(textsOf('notice', events)).toEqual(['Your UserPromptSubmit hook blocked the message: No secrets, please']);
    expect(events).toContainEqual({ type: 'receipt', text: 'a secret', queued: false });
  });

  test('says nothing by resuming an interrupted turn', () => {
    expect(lines.join()).toContain('No response requested.');
    expect(textsOf('text', events).slice(-2)).toEqual(['Line one\n', 'Echo: again']);
  });
});

test.each([
  ['touch asked', 'Run a command', true],
  ['touch ask', 'ed Run a command', false],
  ['touch', 'Run a command', false],
  ['touch asked', 'Something else', false],
])('a dialog without a box is about %j, described as %j: %s', (command, description, isAbout) => {
  const { dialog } = readScreen(linesOf('claude-2.1.179-command.txt'));
  expect(asksAbout(dialog, { name: 'Bash', input: { command, description } })).toBe(isAbout);
});
