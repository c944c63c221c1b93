import { type DialogKeys, padKeyOf, type Target } from '../../terminal/dialog.js';
import type { Key } from '../../terminal/terminal.js';
import { Refusal } from '../agent.js';
import type { Answer, Question, QuestionAnswer } from '../events.js';
import { choiceFor, padOf, pageOf } from './describe.js';
import type { Dialog, Screen } from './screen.js';

type Keys = DialogKeys<Screen, Dialog>;

/** An option of that name has a number. */
const doneRow = /^Done\b/;
/** Gemini draws a page a moment before the page takes keys. */
const restMs = 250;

export async function answerByKeys(keys: Keys, answer: Answer, questions: Question[]): Promise<void> {
  if ('answers' in answer) return fillForm(keys, questions, answer.answers);
  if ('reason' in answer || answer.choice === 'deny' || answer.choice === 'dismiss') return keys.press('Escape');
  const padKey = padKeyOf(answer);
  if (padKey) return keys.pressPad(padKey, (dialog) => padOf(dialog).some(({ id }) => id === answer.choice));
  const numberIn = (dialog: Dialog): number | undefined =>
    dialog.options.find((option) => choiceFor(option, dialog)?.id === answer.choice)?.number;
  const dialog = await keys.see();
  const number = numberIn(dialog);
  if (!number) throw new Refusal('The dialog no longer offers that choice.');
  // In a longer menu a digit may be the first of two.
  if (dialog.options.length > 9) return keys.choose(row(number));
  await keys.press(String(number) as Key, { when: (each) => numberIn(each) === number });
}

async function fillForm(keys: Keys, questions: Question[], answers: QuestionAnswer[]): Promise<void> {
  const isOn = (page: number) => (dialog: Dialog) => pageOf(dialog, questions) === page;
  // Someone at the desk may have turned some pages already.
  for (let page = pageOf(await keys.see(), questions); page > 0; page--)
    await keys.press('BTab', { when: isOn(page), until: isOn(page - 1), restMs });
  for (const [page, question] of questions.entries()) {
    await keys.see(isOn(page));
    await answerQuestion(keys.within(isOn(page), restMs), question, answers[page] ?? { picked: [] });
  }
  if (questions.length === 1) return;
  await keys.see(isOn(questions.length));
  await keys.press('Enter', { when: isOn(questions.length), restMs });
}

async function answerQuestion(
  keys: Keys,
  { options, multiple }: Question,
  { picked, text }: QuestionAnswer,
): Promise<void> {
  for (const index of multiple ? options.keys() : []) {
    const isRight = (dialog: Dialog): boolean => /^\d\. +\[x\]/.test(cursorIn(dialog)) === picked.includes(index);
    if (!isRight(await keys.moveTo(row(index + 1)))) await keys.choose(row(index + 1), { until: isRight });
  }
  if (!text) return keys.choose(multiple ? done : row((picked[0] ?? 0) + 1));
  // "All of the above" stands between the boxes and the text field.
  const field = options.length > 0 ? row(options.length + (multiple && options.length > 1 ? 2 : 1)) : anywhere;
  await keys.moveTo(field);
  await keys.fill(text, field);
  await keys.choose(field);
}

/** With arrows, since a list may scroll and a text field takes digits for text. */
function row(number: number): Target<Dialog> {
  return {
    cursorIn,
    arrowIn(dialog) {
      const at = doneRow.test(cursorIn(dialog)) ? 0 : Number.parseInt(cursorIn(dialog), 10);
      return at === number ? undefined : at > number ? 'Up' : 'Down';
    },
  };
}

/** By wrapping around the top: the text field above it pulls the cursor back a moment after it has arrived. */
const done: Target<Dialog> = { cursorIn, arrowIn: (dialog) => (doneRow.test(cursorIn(dialog)) ? undefined : 'Up') };
const anywhere: Target<Dialog> = { cursorIn, arrowIn: () => undefined };

function cursorIn({ lines }: Dialog): string {
  return lines.findLast((line) => /^ *●/.test(line))?.replace(/^ *● */, '') ?? '';
}
