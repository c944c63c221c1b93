import type { Choice, OpenPrompt, Session } from '../../hosts/session.js';
import type { Shown } from '../../telegram/outbox/outbox.js';
import { bold, clip, concat, italic, lines, paragraphs } from '../../telegram/rich-text.js';
import { verbatim } from '../../telegram/text/advice.js';
import { button, inRows } from '../feature.js';
import { summary } from '../prompt-card/view.js';

const maxShown = 3500;

/** With no note's id, it has been sent. Outside a topic it names its session, or offers those to choose from. */
export function transcriptCard(
  noteId: string | undefined,
  text: string,
  target: Session | Session[] | undefined,
): Shown {
  const to = target && !Array.isArray(target) && concat('To ', bold(clip(target.name, 60)), ': ');
  const words = concat('🎤 ', to, verbatim(clip(text, maxShown)));
  if (!noteId) return { text: words };
  const discard = button('Discard', 'voice-discard', noteId);
  if (!Array.isArray(target)) {
    return {
      text: paragraphs(words, italic('Reply to this to correct it.')),
      buttons: [[{ ...button('Send', 'voice-send', noteId), style: 'primary' }, discard]],
    };
  }
  const choices = target.slice(0, 40).map(({ id, name }) => button(name, 'voice-send', noteId, id));
  const advice = choices.length > 0 ? 'For which session? You can also begin with its name.' : 'No session is running.';
  return { text: paragraphs(words, italic(advice)), buttons: [...inRows(choices, 2), [discard]] };
}

/** Shows the request again, since the prompt that is open now need not be the one that the speaker had in mind. */
export function confirmation(noteId: string, open: OpenPrompt, choices: Choice[]): Shown {
  const grants = choices.filter(({ kind }) => kind === 'always').map(({ label }) => verbatim(`• ${clip(label, 500)}`));
  return {
    text: paragraphs('🎤 Confirm your answer to:', summary(open), lines(...grants)),
    buttons: [
      ...choices.map(({ id, label }) => [button(`Confirm: ${label}`, 'voice-answer', noteId, id)]),
      [button('Discard', 'voice-discard', noteId)],
    ],
  };
}
