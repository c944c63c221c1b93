import { allow, deny, dismiss } from '../../terminal/dialog.js';
import type { ScreenDialect } from '../../terminal/plain/dialect.js';
import type { ScreenQuestion } from '../../terminal/plain/question.js';
import { withoutMotion } from '../../terminal/steady.js';
import { squash } from '../../terminal/text.js';
import type { Choice } from '../events.js';
import { lowestBox, readScreen } from './screen.js';

const boxMark = '┃ ';
const draftMark = '» ';
const modalMark = '▢ ';
const buttons = ['Allow once', 'Allow always', 'Reject'];
const digits = ['1', '2', '3', '4', '5', '6', '7', '8', '9'] as const;

/** OpenCode by its screen alone. Its dialogs mark their cursor only by colour, which the general rules cannot see. */
export const dialect: ScreenDialect = {
  lines(styled) {
    const { lines, composer, modal, isHome } = readScreen(styled);
    if (modal) return [modalMark + modal.title];
    const box = lowestBox(lines);
    const said = (isHome ? [] : lines.slice(0, box.content.length > 0 ? box.row : undefined))
      .filter((line) => !/^ *▣/.test(line))
      .map((line) => line.replace(/^( {2}┃ {0,2}| {5})/, ''));
    const spinner = lines.slice(box.row).filter((line) => /esc (again to )?interrupt/.test(line));
    // In shell mode a message would run as a command.
    if (composer?.choice.startsWith('Shell')) return [...said, `${draftMark}!`];
    if (composer) return [...said, ...spinner, draftMark + composer.draft.replaceAll('\n', ' ')];
    const chosen = chosenButton(styled.findLast((row) => row.includes('Allow once')) ?? '');
    const row = box.content.findLastIndex((line) => line.startsWith('Allow once'));
    const content = row < 0 ? box.content : [...box.content.slice(0, row), `❯${chosen}`];
    return [...said, ...content.map((line) => boxMark + line)];
  },

  question(lines) {
    const last = lines.at(-1) ?? '';
    if (last.startsWith(modalMark)) return asking(`${last.slice(2)}\n\nUse /live to work it.`, [dismiss], {});
    const box = lines.filter((line) => line.startsWith(boxMark)).map((line) => line.slice(2));
    const [cursor] = /^❯-?\d$/.exec(box.at(-1) ?? '') ?? [];
    const text = (cursor ? box.slice(0, -1) : box).join('\n');
    if (cursor) {
      const at = Number(cursor.slice(1));
      const keys = { allow: [...Array<'Left'>(Math.max(at, 0)).fill('Left'), 'Enter' as const] };
      const question = asking(text, at < 0 ? [deny] : [allow, deny], keys);
      return text.includes('# Shell command') ? { ...question, title: 'Run this command?' } : question;
    }
    if (!box.some((line) => /esc (dismiss|cancel)|enter confirm/.test(line))) return undefined;
    // A digit submits a lone question, but only ticks a box in a list of them.
    const labels = box.some((line) => line.includes('enter submit'))
      ? box.flatMap((line) => /^\d\. (?!Type your own answer)(.*)/.exec(line)?.[1] ?? [])
      : [];
    const choices = labels.map((label, index): Choice => ({ id: String(index + 1), kind: 'option', label }));
    return asking(text, [...choices, dismiss], Object.fromEntries(digits.map((digit) => [digit, [digit]])));
  },

  obstacle(lines) {
    if (!lines.at(-1)?.startsWith(draftMark)) return 'the message box is not on screen';
    if (lines.some((line) => /esc (again to )?interrupt$|esc interrupt {2}/.test(line))) return 'OpenCode is busy';
    return lines.at(-1) === draftMark ? undefined : 'a draft at the desk is in the way';
  },

  draftMark,
  interruptKeys: ['Escape', 'Escape'],
};

function asking(text: string, choices: Choice[], keys: NonNullable<ScreenQuestion['keys']>): ScreenQuestion {
  return { text: text.trim(), options: [], choices, keys, identity: squash(withoutMotion(text)) };
}

/** The one button whose text has another colour than the other two, or -1. */
function chosenButton(row: string): number {
  const colours = buttons.map((label) =>
    row
      .slice(0, row.indexOf(label))
      .match(/\[(38;[\d;]+|[39][0-7])m/g)
      ?.at(-1),
  );
  if (new Set(colours).size !== 2) return -1;
  return colours.findIndex((colour) => colours.indexOf(colour) === colours.lastIndexOf(colour));
}
