import { DialogKeys, deny, option, padKeyOf } from '../../terminal/dialog.js';
import type { Driver } from '../../terminal/driver.js';
import type { Key } from '../../terminal/terminal.js';
import { squash } from '../../terminal/text.js';
import { Refusal } from '../agent.js';
import type { Answer, Question, QuestionAnswer } from '../events.js';
import { choiceFor, choicesOf } from './describe.js';
import type { Dialog, Screen } from './screen.js';
import { stashDraft } from './typing.js';

type Keys = DialogKeys<Screen, Dialog>;

export async function answerByKeys(
  driver: Driver<Screen>,
  isOurs: (dialog: Dialog) => boolean,
  answer: Answer,
  questions: Question[],
): Promise<void> {
  // While the message box shows under a dialog, keys go to the box.
  const screen = await driver.read();
  if (screen.composer?.text && !(await stashDraft(driver, screen)))
    throw new Refusal('A draft at the desk is in the way.');
  const keys: Keys = new DialogKeys(driver, ({ dialog, composer }) =>
    !composer && dialog && isOurs(dialog) ? dialog : undefined,
  );
  const dialog = await keys.see();
  if ('answers' in answer) return answerQuestions(keys, questions, answer.answers);
  if ('reason' in answer) return refuseWith(keys, answer.reason);
  if (answer.choice === 'C-o') return keys.press('C-o');
  const padKey = padKeyOf(answer);
  if (padKey) return keys.pressPad(padKey, (each) => choicesOf(each).some(({ id }) => id === answer.choice));
  const wantedIn = (each: Dialog): Dialog['options'][number] | undefined =>
    each.options.find((offered) => choiceFor(offered, each).id === answer.choice);
  const wanted = wantedIn(dialog);
  // "Tell Claude what to change" is a text field, not a plain No.
  if (!wanted || wanted.label.startsWith('Tell Claude')) {
    if (answer.choice === 'deny' || answer.choice === 'dismiss') return keys.press('Escape');
    throw new Refusal('The dialog no longer offers that choice.');
  }
  if (wanted.number === undefined || wanted.number > 9)
    return keys.choose(option(({ label }) => label === wanted.label));
  const hasTyped = (text: string) => (each: Dialog) =>
    wantedIn(each)?.number === wanted.number && (typedNumber(each) ?? text) === text;
  await keys.press(digit(wanted.number), { when: hasTyped('') });
  if (typedNumber(dialog) !== undefined) await keys.press('Enter', { when: hasTyped(String(wanted.number)) });
}

/** The layout for screen readers has a number typed, and then submitted. */
const typedNumber = ({ hints }: Dialog): string | undefined => /^Select with numbers .*: ?(.*)$/.exec(hints)?.[1];
const digit = (number: number): Key => String(number) as Key;
const highlighted = ({ options }: Dialog): string => options.find((each) => each.highlighted)?.label ?? '';

async function refuseWith(keys: Keys, reason: string): Promise<void> {
  const dialog = await keys.moveTo(option((each, _, shown) => choiceFor(each, shown) === deny));
  const place = dialog.options.findIndex((each) => each.highlighted);
  const field = option<Dialog>((_, at) => at === place);
  if (highlighted(dialog) === 'No')
    await keys.press('Tab', {
      when: (each) => highlighted(each) === 'No',
      until: (each) => /^No,/.test(highlighted(each)),
    });
  await keys.fill(reason, field);
  await keys.choose(field);
}

async function answerQuestions(keys: Keys, questions: Question[], answers: QuestionAnswer[]): Promise<void> {
  const pageOf = ({ text, options }: Dialog): number => {
    if (options[0]?.label === 'Submit answers') return questions.length;
    return questions.findIndex((question) =>
      squash(text).includes(`${squash(question.text)}${options[0]?.highlighted ? '❯' : ''}1.`),
    );
  };
  // Someone at the desk may have turned some pages already.
  await keys.moveTo({ cursorIn: pageOf, arrowIn: (dialog) => (pageOf(dialog) > 0 ? 'Left' : undefined) });
  for (const [page, question] of questions.entries()) {
    const when = (dialog: Dialog): boolean => pageOf(dialog) === page;
    await keys.see(when);
    await answerQuestion(keys, question, answers[page] ?? { picked: [] }, when);
  }
  if (questions.length === 1) return;
  const isReview = (dialog: Dialog): boolean => pageOf(dialog) === questions.length;
  await keys.see(isReview);
  await keys.press('1', { when: isReview });
}

async function answerQuestion(
  keys: Keys,
  { options, multiple }: Question,
  { picked, text }: QuestionAnswer,
  when: (dialog: Dialog) => boolean,
): Promise<void> {
  for (const index of multiple ? options.keys() : []) {
    const isRight = (dialog: Dialog): boolean =>
      !!dialog.options[index]?.label.startsWith('[✔]') === picked.includes(index);
    if (!isRight(await keys.see())) await keys.press(digit(index + 1), { when, until: isRight });
  }
  const field = option<Dialog>(({ number }) => number === options.length + 1);
  if (text) await keys.moveTo(field).then(() => keys.fill(text, field));
  if (!multiple) return text ? keys.choose(field) : keys.press(digit((picked[0] ?? 0) + 1), { when });

  // Tab turns the page, unless it first has to leave a text field or there is no other page.
  const isOnNext = (dialog: Dialog): boolean => /^❯ +(Next|Submit)$/m.test(dialog.text);
  await keys.press('Tab', { when, until: (dialog, before) => dialog.text !== before.text });
  if (isOnNext(await keys.see())) await keys.press('Enter', { when: isOnNext });
}
