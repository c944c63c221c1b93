import type { InboxItem, Session } from '../hosts/session.js';
import { correctionKind } from '../store/kinds/cards.js';
import { newId } from '../store/records.js';
import { jointAfter, withPartEdited } from '../telegram/pastes.js';
import { lines, type Piece, pre } from '../telegram/rich-text.js';
import { commandIn, withPlainSigns } from '../telegram/typed-text.js';
import { button, type Chat, type Feature, type Incoming } from './feature.js';
import { isForward, submissionOf } from './messages.js';
import { changedSigns, revealed } from './wording.js';

const keptOffers = 50;

/** A message that its sender has edited, or whose signs the app has changed. */
export function corrections({ sessions, outbox, records, settings }: Chat): Feature {
  const offers = records(correctionKind);

  function offer(
    { message, topic, session }: Incoming,
    text: Piece,
    choices: Record<string, string>,
    isAsMeant: boolean,
  ): void {
    const former = offers.all().find((each) => each.message.message_id === message.message_id);
    for (const { id } of [...offers.all().slice(0, -keptOffers), ...(former ? [former] : [])]) offers.delete(id);
    // A further edit changes the same card. Its button is new, so that a late tap sends no wording that it did not show.
    const card = former?.card ?? `correction:${newId()}`;
    const { id } = offers.put({
      id: newId(),
      card,
      message,
      runId: session?.runId,
      texts: Object.values(choices),
      isAsMeant,
    });
    const buttons = [Object.keys(choices).map((label, index) => button(label, 'correction', id, index))];
    outbox.show(card, { topic, priority: 'answer' }, { text, buttons, replyTo: message.message_id });
  }

  /** Resolves with false when nothing of it waits any more. */
  async function replace(
    item: InboxItem,
    session: Session,
    incoming: Incoming,
    before: string | undefined,
  ): Promise<boolean> {
    const { message, text, topic, handle } = incoming;
    const isWhole = message.text !== undefined && !item.group && !item.awaitsPane;
    // A command must pass its checks again.
    if (isWhole && (item.reviewed || /^[/!]/.test(text))) {
      if (!(await sessions.inbox.cancel(item.id))) return false;
      outbox.remove(`inbox:${item.id}`, { topic, priority: 'answer' });
      await handle({ ...message, date: message.edit_date ?? message.date });
      return true;
    }
    const revised = isWhole
      ? submissionOf(session, message, text).text
      : (taskIn(text, before, item.text) ?? withPartEdited(item.text, before, text));
    if (revised === undefined || item.reviewed || !(await sessions.inbox.revise(item.id, revised))) return false;
    outbox.react(topic, message.message_id, '✍');
    return true;
  }

  function offerCorrection(incoming: Incoming): void {
    const { session, text, message, repliesTo = '' } = incoming;
    // Sent again, it would answer the next question, or run as a command.
    if (/^(prompt|question|live):/.test(repliesTo))
      return incoming.respond({
        text: 'An answer cannot be changed once it is given. Write what you meant.',
        replyTo: message.message_id,
      });
    const isPrompt = session && session.shell !== 'on' && !/^[/!]/.test(text);
    const choices = { 'Send the correction': isPrompt ? `Correction of my earlier message:\n${text}` : text };
    offer(incoming, 'This was edited after it had been handled.', choices, false);
  }

  return {
    onEdit(incoming, before) {
      const { session, message } = incoming;
      // Its old wording must not stay on offer.
      const unconfirmed = offers.all().find((each) => each.isAsMeant && each.message.message_id === message.message_id);
      if (unconfirmed) {
        offers.delete(unconfirmed.id);
        outbox.remove(unconfirmed.card, { topic: incoming.topic, priority: 'answer' });
        return incoming.handle({ ...message, date: message.edit_date ?? message.date });
      }
      const { message_id: id } = message;
      const item = sessions.inbox
        .unsent(session?.id ?? '')
        .find(({ messageId, parts }) => messageId === id || parts?.includes(id));
      if (!item || !session) return offerCorrection(incoming);
      return replace(item, session, incoming, before).then((isReplaced) =>
        isReplaced ? undefined : offerCorrection(incoming),
      );
    },

    // Bold may have been two asterisks that the app took away, or bold that came with a copied word.
    onMessage(incoming) {
      const { message, text, session, isAsMeant } = incoming;
      const isInShell = session?.shell === 'on';
      const isCommand = text.startsWith('!') || (isInShell && !settings.llm);
      if (!session || !isCommand || isAsMeant || message.text === undefined || isForward(message)) return false;
      const isPart = sessions.inbox.unsent(session.id).some(({ openUntil = 0 }) => openUntil > Date.now());
      const [marked, bare] = [commandIn(text), commandIn(message.text)];
      // A shell's own topic has a card for changed signs, which sees a long paste whole.
      if (isPart || jointAfter(text) !== undefined || (marked === bare && (isInShell || withPlainSigns(bare) === bare)))
        return false;
      const shown = (command: string): Piece => pre(revealed(command), 'bash');
      const repaired = withPlainSigns(bare);
      const card =
        marked === bare
          ? lines(changedSigns, shown(repaired))
          : lines('Part of it is formatted. Run this?', shown(repaired), 'Or as sent:', shown(marked));
      offer(incoming, card, { Run: `!${repaired}`, 'Run as sent': `!${marked}` }, true);
    },

    buttons: {
      async correction({ args: [id = '', index], session, edit, handle }) {
        const found = offers.get(id);
        const text = found?.texts[Number(index)];
        if (!found || text === undefined) return 'That is no longer on offer.';
        if (found.runId !== session?.runId)
          return 'Something else runs in this topic now. Send it again if you still want it.';
        const { message, isAsMeant } = found;
        offers.delete(id);
        edit(isAsMeant ? { text: pre(revealed(text), 'bash') } : 'The correction was sent.');
        const content = message.text === undefined ? { caption: text, caption_entities: [] } : { text, entities: [] };
        await handle(
          { ...message, ...content, rich_message: undefined, checklist: undefined, date: Date.now() / 1000 },
          isAsMeant,
        );
        return undefined;
      },
    },
  };
}

/** Of `/new api fix it`, only the task waits. Nothing unless the edit changed just that. */
function taskIn(after: string, before: string | undefined, task: string): string | undefined {
  const head = before?.startsWith('/') && before.endsWith(task) && before.slice(0, -task.length);
  return head && after.startsWith(head) ? after.slice(head.length) : undefined;
}
