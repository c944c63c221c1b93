import type { Choice, Content, OpenPrompt, Prompt, PromptOutcome, QuestionAnswer } from '../../hosts/session.js';
import { stripEscapes } from '../../system/escapes.js';
import type { Keyboard, Outgoing, Shown, Sketch } from '../../telegram/outbox/outbox.js';
import { bold, clip, concat, italic, lines, type Piece, paragraphs, type RichText } from '../../telegram/rich-text.js';
import { splitMessage } from '../../telegram/split.js';
import { screenCommands, verbatim } from '../../telegram/text/advice.js';
import { choiceLabels, isCut } from '../button-labels.js';
import { fileOf, render } from '../content.js';
import { button } from '../feature.js';
import { keyLabels, revealed } from '../wording.js';
import { type Item, menuOf } from './menu.js';

const previewLength = 600;

export function openCard(open: OpenPrompt): Outgoing & Shown {
  const { choices, takesReason, blocksWork } = open.prompt;
  const menu = menuOf(open.prompt);
  const items: Item[] =
    menu?.items ??
    choices
      .filter(({ kind }) => kind === 'always' || kind === 'option')
      .map((choice) => ({ choice, name: revealed(choice.label) }));
  const { labels, areNumbered } = choiceLabels(items.map(({ name }) => name));
  // Only what the buttons leave out.
  const legend = lines(
    ...items.map(({ name, detail }, index) => {
      const mark = areNumbered ? `${index + 1}. ` : '• ';
      if (detail) return concat(mark, bold(name), ': ', verbatim(detail));
      return isCut(name, labels[index]) && concat(mark, verbatim(name));
    }),
  );
  // In a menu of settings, the cursor may be all that tells the present one. On the first row it tells nothing.
  const marksCursor = !blocksWork && !items[0]?.hasCursor && !items.some(({ name }) => /[✔✓]|\(current\)/.test(name));
  const toButton = ({ id, kind, label }: Choice): Keyboard[0][0] => ({
    ...button(kind === 'key' ? (keyLabels[label] ?? label) : label, 'answer', open.id, id),
    style: kind === 'allow' ? 'success' : kind === 'deny' ? 'danger' : undefined,
  });
  const verdicts = choices
    .filter(({ kind }) => kind === 'allow' || kind === 'deny')
    // The menu may have a Cancel of its own.
    .map((choice) =>
      toButton(
        choice.label === 'Cancel' && labels.includes('Cancel') ? { ...choice, label: 'Close the dialog' } : choice,
      ),
    );
  const others = items.map(({ choice, hasCursor }, index) => [
    toButton({ ...choice, label: `${marksCursor && hasCursor ? '• ' : ''}${labels[index]}` }),
  ]);
  const keys = choices.filter(({ kind }) => kind === 'key').map(toButton);
  const rows = verdicts.length > 1 ? [verdicts, ...others] : [...others, keys.slice(0, 4), keys.slice(4), verdicts];
  const ending = takesReason && italic('Reply to this card to deny with a reason.');
  const reflowed = menu && paragraphs(lines(heading(open), menu.above), legend, menu.below, ending);
  const body = isKeyPad(open.prompt)
    ? { text: heading(open), picture: sketchOf(open.prompt) }
    : reflowed && fits(reflowed)
      ? { text: reflowed }
      : withContent(open, legend, ending);
  return { ...body, buttons: rows, ring: blocksWork };
}

export function closedCard(open: OpenPrompt, outcome: PromptOutcome): Shown {
  if (isKeyPad(open.prompt))
    return { text: lines(heading(open, true), verdictOf(open.prompt, outcome)), picture: 'unchanged' };
  const { questions } = open.prompt;
  const answers = outcome.by === 'chat' && 'answers' in outcome.answer ? outcome.answer.answers : [];
  const asked = questions?.map(({ text }, index) =>
    lines(clip(text, 300), answers[index] && bold(answerText(open.prompt, index, answers[index]))),
  );
  const ending = paragraphs(...(asked ?? []), verdictOf(open.prompt, outcome));
  const menu = menuOf(open.prompt);
  const reflowed = menu && paragraphs(lines(heading(open, true), menu.above), ending);
  return { text: reflowed && fits(reflowed) ? reflowed : withContent(open, concat(), ending, true).text };
}

export function heading({ prompt, pane }: OpenPrompt, closed = false): RichText {
  const icon = closed
    ? ''
    : prompt.questions
      ? '❓ '
      : prompt.choices.some(({ kind }) => kind === 'allow')
        ? '🔐 '
        : '💬 ';
  const notes = prompt.notes.map((note) => verbatim(clip(revealed(note), 300), screenCommands));
  return lines(concat(icon, bold(clip(prompt.title, 200)), pane !== undefined && ` (pane ${pane})`), ...notes);
}

/** Enough to recognise the request by. */
export function summary(open: OpenPrompt): RichText {
  const { content } = open.prompt;
  return lines(heading(open), content && render({ ...content, text: clip(revealed(content.text), previewLength) }));
}

export function answerText({ questions }: Prompt, index: number, { picked, text }: QuestionAnswer): string {
  return clip(
    [...picked.map((option) => questions?.[index]?.options[option]?.label), text].filter(Boolean).join(', '),
    300,
  );
}

/** Nothing is approved unseen: content or grants that do not fit on the card come whole as a file. */
function withContent(open: OpenPrompt, legend: RichText, ending: Piece, closed = false): Outgoing {
  const { content = { format: 'code', text: '' } } = open.prompt;
  const card = (middle: Piece, choices: Piece): RichText =>
    paragraphs(lines(heading(open, closed), middle), choices, verbatim(concat(ending)));
  const shown: Content = { ...content, text: content.format === 'markdown' ? content.text : revealed(content.text) };
  const whole = shown.text.length <= 3500 && card(render(shown), legend);
  if (whole && fits(whole)) return { text: whole };
  const preview = lines(
    render({ ...shown, text: clip(shown.text, previewLength) }),
    italic('This is only the beginning. The file above has all of it.'),
  );
  if (fits(card(preview, legend))) return { text: card(preview, legend), file: fileOf(shown, 'request') };
  return {
    text: card(preview, verbatim(clip(legend.text, previewLength))),
    file: fileOf({ ...shown, text: `${shown.text}\n\n${legend.text}` }, 'request'),
  };
}

function fits(text: RichText): boolean {
  return splitMessage(text).length === 1;
}

function isKeyPad({ choices }: Prompt): boolean {
  return choices.some(({ kind }) => kind === 'key');
}

/** Columns and a cursor survive in a picture, where a phone would wrap them as text. */
function sketchOf({ content }: Prompt): Sketch {
  const rows = (content?.text ?? '').split('\n');
  return { rows, columns: Math.max(40, ...rows.map((row) => stripEscapes(row).trimEnd().length + 1)) };
}

function verdictOf(prompt: Prompt, outcome: PromptOutcome): string {
  if (outcome.by !== 'chat') {
    const atDesk = prompt.questions ? 'Answered at the desk' : 'Allowed at the desk';
    return {
      desk: '🖥 Answered at the desk',
      'desk-allowed': `🖥 ${atDesk}`,
      'desk-denied': `🖥 ${prompt.questions ? 'Dismissed' : 'Denied'} at the desk`,
      'key-pad': 'Answered with the key pad',
      withdrawn: 'No longer open',
      exit: 'No longer open: the agent exited',
    }[outcome.by];
  }
  const { answer } = outcome;
  if ('answers' in answer) return '✅ Answered';
  if ('reason' in answer) return `🚫 Denied: ${clip(answer.reason, 300)}`;
  const choice = prompt.choices.find(({ id }) => id === answer.choice);
  if (choice?.kind === 'allow') return '✅ Allowed';
  if (choice?.kind === 'deny') return choice.label === 'Deny' ? '🚫 Denied' : '🚫 Cancelled';
  const name = menuOf(prompt)?.items.find((item) => item.choice === choice)?.name ?? choice?.label ?? '';
  return choice?.kind === 'key' ? 'Closed' : `✅ ${clip(name, 300)}`;
}
