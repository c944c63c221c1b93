import { type DialogKeys, deny, dismiss, option, padKeyOf } from '../../terminal/dialog.js';
import { squash } from '../../terminal/text.js';
import type { Answer, QuestionAnswer } from '../events.js';
import type { Asked } from './calls.js';
import { choiceFor, describeDialog } from './describe.js';
import type { Dialog, Screen } from './screen.js';

type Keys = DialogKeys<Screen, Dialog>;

/** `keysFor` gives the keys of the dialog that passes the test, or without one of the dialog that was asked about. */
export async function answerByKeys(
  keysFor: (isOurs?: (dialog: Dialog) => boolean) => Keys,
  answer: Answer,
  asked: Asked = [],
): Promise<void> {
  if ('answers' in answer) {
    for (const [index, given] of answer.answers.entries()) {
      const question = squash(asked[index]?.question ?? '');
      const isPage = ({ kind, title, fingerprint }: Dialog): boolean =>
        kind === 'question' && title.startsWith(`Question ${index + 1}/`) && fingerprint.includes(question);
      await answerQuestion(keysFor(isPage), given);
    }
    return;
  }
  const choice = 'choice' in answer ? answer.choice : deny.id;
  const padKey = padKeyOf(answer);
  if (padKey)
    return keysFor().pressPad(padKey, (dialog) =>
      describeDialog(dialog, undefined, true).choices.some(({ id }) => id === choice),
    );
  if (choice === deny.id || choice === dismiss.id) return keysFor().press('Escape');
  // Not by digit, which submits in one menu and only selects in the next.
  return keysFor().choose(option((each) => choiceFor(each).id === choice));
}

async function answerQuestion(keys: Keys, { picked, text }: QuestionAnswer): Promise<void> {
  await keys.see(undefined, 'Someone has begun to answer at the desk. Finish there, or use /live.');
  // The last option is "None of the above", and a paste becomes a note on the highlighted one.
  const row = option<Dialog>((_, at, { options }) => at === (picked[0] ?? options.length - 1));
  if (!text) return keys.choose(row);
  await keys.moveTo(row);
  await keys.fill(text, row);
  await keys.press('Enter', {
    when: ({ options }) => !options.some((each, at) => each.highlighted && at !== (picked[0] ?? options.length - 1)),
  });
}
