import * as claudeCards from '../../src/agents/claude/describe.ts';
import * as claudeKeys from '../../src/agents/claude/dialog-keys.ts';
import * as claude from '../../src/agents/claude/screen.ts';
import * as claudeBox from '../../src/agents/claude/typing.ts';
import * as codexCards from '../../src/agents/codex/describe.ts';
import * as codexKeys from '../../src/agents/codex/dialog-keys.ts';
import * as codex from '../../src/agents/codex/screen.ts';
import * as codexBox from '../../src/agents/codex/typing.ts';
import { sightingIn } from '../../src/agents/gemini/open-prompt.ts';
import * as gemini from '../../src/agents/gemini/screen.ts';
import * as geminiBox from '../../src/agents/gemini/typing.ts';
import { DialogKeys } from '../../src/terminal/dialog.ts';
import * as anyKeys from '../../src/terminal/plain/keys.ts';
import { plainLines, readQuestion } from '../../src/terminal/plain/question.ts';

const rule = '─'.repeat(40);
const rowsOf = ({ menu, cursor }, mark, indent) =>
  menu.map((label, at) => `${indent}${at === cursor ? mark : ' '} ${at + 1}. ${label}`);
const idOf = (choices, label) => choices.find((choice) => choice.label === label).id;
const completes = ({ box }) => /^\/\w*$/.test(box) && 'clear'.startsWith(box.slice(1));

/** Each agent's look, reduced to what its reader needs, and the way from a wish to its steps. */
export const dialects = {
  'Claude Code': {
    read: claude.readScreen,
    draw: (state) =>
      state.menu
        ? [rule, ' Pick one', '', ...rowsOf(state, '❯', ' '), '', ' Enter to select']
        : [rule, `❯\u00a0${state.box}`, rule, completes(state) ? '  ❯ /clear   Start afresh' : '  ready'],
    box: (driver, text) => claudeBox.boxDialect(driver, text),
    async choose(driver, label) {
      const { dialog } = await driver.read();
      const choice = idOf(claudeCards.choicesOf(dialog), label);
      await claudeKeys.answerByKeys(driver, (each) => each.fingerprint === dialog.fingerprint, { choice }, []);
    },
  },
  Codex: {
    read: codex.readScreen,
    draw: (state) =>
      state.menu
        ? ['  Pick one', '', ...rowsOf(state, '›', ''), '', '  Press enter to confirm']
        : [
            '',
            ...(completes(state) ? ['› /clear  start afresh'] : []),
            rule,
            `› ${state.box}`,
            rule,
            '  model low · ~/project',
          ],
    box: (_, text) => codexBox.boxDialect(text),
    async choose(driver, label) {
      const { dialog } = await driver.read();
      const choice = idOf(dialog.options.map(codexCards.choiceFor), label);
      const ours = (screen) => (screen.dialog?.fingerprint === dialog.fingerprint ? screen.dialog : undefined);
      await codexKeys.answerByKeys(() => new DialogKeys(driver, ours), { choice });
    },
  },
  'Gemini CLI': {
    read: gemini.readScreen,
    draw: (state) =>
      state.menu
        ? ['╭──────╮', ...['Pick one', ...rowsOf(state, '●', '')].map((row) => `│ ${row} │`), '╰──────╯']
        : [
            rule,
            ' Shift+Tab to accept edits',
            '',
            ...` > ${state.box || '  Type your message'}`.replaceAll('\n', '\n   ').split('\n'),
            rule,
            ...(completes(state) ? [' clear  Start afresh'] : []),
          ],
    box: (driver, text) => geminiBox.boxDialect(driver, text),
    async choose(driver, label) {
      const calls = () => ({ batch: [], delegated: [] });
      const sighting = sightingIn(await driver.read(), { driver, calls, isInTurn: () => true });
      await sighting.answer({ choice: idOf(sighting.prompt.choices, label) });
    },
  },
  'any other agent': {
    read: plainLines,
    draw: (state) =>
      state.menu
        ? ['Pick one', ...rowsOf(state, '❯', ''), '', 'Enter to select']
        : [...state.submitted.map(() => 'ok'), `> ${state.box}`],
    box: (_, text) => anyKeys.boxDialect('It', { question: readQuestion }, ['>'], text),
    async choose(driver, label) {
      const question = readQuestion(await driver.read());
      const ours = (lines) => [readQuestion(lines)].find((each) => each?.identity === question.identity);
      await anyKeys.answerByKeys(driver, ours, idOf(question.choices, label));
    },
  },
};
