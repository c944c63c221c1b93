import type { OpenPrompt, QuestionAnswer } from '../../hosts/session.js';
import type { ItemOf } from '../../store/kind.js';
import type { formKind } from '../../store/kinds/cards.js';
import type { Outgoing, Shown } from '../../telegram/outbox/outbox.js';
import { bold, clip, concat, italic, lines, paragraphs } from '../../telegram/rich-text.js';
import { verbatim } from '../../telegram/text/advice.js';
import { buttonWidth, choiceLabels, isCut } from '../button-labels.js';
import { button } from '../feature.js';
import { answerText, heading } from './view.js';

export type Form = ItemOf<typeof formKind>;

export type Move = { pick: number } | { text: string } | 'done' | 'back';

export function advance({ prompt }: OpenPrompt, form: Form, move: Move): Form {
  const question = prompt.questions?.[form.answers.length];
  const next = (answer: QuestionAnswer): Form => ({ ...form, answers: [...form.answers, answer], ticked: [] });
  if (!question) return form;
  if (move === 'back') return { ...form, answers: form.answers.slice(0, -1), ticked: [] };
  if (move === 'done') return form.ticked.length > 0 ? next({ picked: form.ticked }) : form;
  if ('text' in move) return next({ picked: form.ticked, text: move.text });
  if (!question.options[move.pick]) return form;
  if (!question.multiple) return next({ picked: [move.pick] });
  const others = form.ticked.filter((index) => index !== move.pick);
  return {
    ...form,
    ticked: others.length < form.ticked.length ? others : [...others, move.pick].sort((a, b) => a - b),
  };
}

export function questionCard(open: OpenPrompt, { answers, ticked }: Form): Outgoing & Shown {
  const { questions = [], choices } = open.prompt;
  const page = answers.length;
  const { text = '', options = [], multiple = false } = questions[page] ?? {};
  const title = questions.length > 1 ? `Question ${page + 1} of ${questions.length}` : 'Question';
  const move = (label: string, name: string | number): ReturnType<typeof button> =>
    button(label, 'question', open.id, page, name);
  const box = (index: number): string => (multiple ? (ticked.includes(index) ? '☑ ' : '☐ ') : '');
  const { labels, areNumbered } = choiceLabels(
    options.map(({ label }) => label),
    buttonWidth - box(0).length,
  );
  return {
    text: paragraphs(
      heading({ ...open, prompt: { ...open.prompt, title } }),
      lines(...answers.map((answer, index) => verbatim(`✓ ${answerText(open.prompt, index, answer)}`))),
      verbatim(clip(text, 1200)),
      lines(
        ...options.map(
          ({ label, description }, index) =>
            (description !== '' || isCut(label, labels[index])) &&
            concat(
              areNumbered ? `${index + 1}. ` : '• ',
              bold(clip(label, 200)),
              description && verbatim(`: ${clip(description, 300)}`),
            ),
        ),
      ),
      italic(`${multiple ? 'Tick all that apply, then tap Done. ' : ''}Reply to this card to give your own answer.`),
    ),
    buttons: [
      ...labels.map((label, index) => [move(box(index) + label, index)]),
      [
        ...(page > 0 ? [move('Back', 'back')] : []),
        ...choices.map(({ id, label }) => button(label, 'answer', open.id, id)),
        ...(multiple ? [{ ...move('Done', 'done'), style: 'success' as const }] : []),
      ],
    ],
    ring: true,
  };
}
