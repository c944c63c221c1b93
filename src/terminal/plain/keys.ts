import { DialogKeys, option } from '../dialog.js';
import type { Driver } from '../driver.js';
import type { BoxDialect } from '../submit.js';
import { drawn, squash } from '../text.js';
import { type ScreenQuestion, yesNoKeys } from './question.js';

/** A key from the desk may not be drawn yet, and the last of ours may be lost. */
const restMs = 400;

/** With no box to read, the text counts as typed once its end shows more often than it did `before`. */
export function boxDialect(
  label: string,
  { question }: { question(lines: string[]): unknown },
  before: string[],
  text: string,
): BoxDialect<string[]> {
  const tail = drawn(text).slice(-20) || squash(text).slice(-20);
  const count = (lines: string[]): number =>
    (drawn(text) ? drawn : squash)(lines.join('')).split(tail).length + (lines.join().match(/\[Paste/gi)?.length ?? 0);
  return {
    label,
    boxIn(lines) {
      // The text may itself end like a question.
      const isEcho = count(lines) > count(before) && drawn(lines.join('')).endsWith(tail);
      if (question(lines) && !isEcho) return { held: 'a question is open' };
      return {
        text: count(lines) > count(before) ? text : '',
        shape: lines.join('\n'),
        isLabel: count(lines) > count(before),
      };
    },
    pieces: (rest) => [`${rest} `],
    // Some programs take an Enter right after a paste for part of it.
    restMs: 150,
    hasNoBox: true,
  };
}

export async function answerByKeys(
  driver: Driver<string[]>,
  ours: (lines: string[]) => ScreenQuestion | undefined,
  choice: string,
): Promise<void> {
  const keys = new DialogKeys(driver, ours);
  const question = await keys.see();
  const letter = !question.keys && yesNoKeys[choice];
  if (letter) {
    const asked = squash((await driver.read()).at(-1) ?? '');
    await keys.press(letter);
    // One program acts on the letter, and an Enter would reach its next question. Another shows it and waits.
    const isEchoed = (lines: string[]): boolean => squash(lines.at(-1) ?? '') === asked + letter;
    if (await driver.watchFor((lines) => !isEchoed(lines), 300)) return;
    await driver.attempt({ key: 'Enter', when: isEchoed, until: (lines) => !isEchoed(lines) });
  } else if (question.keys?.[choice]) {
    const planIn = (each: ScreenQuestion): string => each.keys?.[choice]?.join() ?? '';
    const atRest = new DialogKeys(driver, ours, restMs);
    const last = await atRest.moveTo({
      cursorIn: planIn,
      arrowIn: (each) => (each.keys?.[choice]?.[1] ? each.keys[choice][0] : undefined),
    });
    const isOffered = ({ choices }: ScreenQuestion): boolean => choices.some(({ id }) => id === choice);
    await atRest.press(last.keys?.[choice]?.[0] ?? 'Escape', {
      when: (each) => isOffered(each) && planIn(each) === planIn(last),
    });
  } else if (question.options[question.choices.findIndex(({ id }) => id === choice)]) {
    await keys.choose(option((_, at, { choices }) => choices[at]?.id === choice));
  } else {
    await keys.press('Escape');
  }
}
