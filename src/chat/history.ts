import type { Session, Utterance } from '../hosts/session.js';
import type { Outgoing } from '../telegram/outbox/outbox.js';
import { bold, clip, foldedQuote, lines, paragraphs, type RichText } from '../telegram/rich-text.js';
import { splitMessage } from '../telegram/split.js';
import { verbatim } from '../telegram/text/advice.js';
import { markdownMessage } from './content.js';
import { button, type Chat, type Feature, inSession, inSessionTap, pageNumber } from './feature.js';
import { oneLine } from './wording.js';

const pageLength = 3000;
const pagePieces = 8;
const recallCount = 8;
/** Bounds the time spent looking for prompts in a very long conversation. */
const lookBack = 500;
const longestHistory = 100_000;

/** `/history`, `/last` and `/recall`, from the agent's own record, so they cover what happened at the desk too. */
export function history({ sessions, refs }: Chat): Feature {
  /** In growing parts, since most readers want only the newest few. */
  async function* record(session: Session): AsyncIterable<Utterance> {
    for (let skip = 0; ; ) {
      const part = await sessions.call(session, 'history', { skip, count: Math.max(4, skip * 3) });
      if (part.length === 0 || skip > longestHistory) return;
      skip += part.length;
      yield* part;
    }
  }

  async function newest(
    session: Session,
    limit: number,
    isWanted: (utterance: Utterance, taken: string[]) => boolean,
  ): Promise<string[]> {
    const taken: string[] = [];
    let seen = 0;
    for await (const utterance of record(session)) {
      if (isWanted(utterance, taken)) taken.push(utterance.text);
      if (taken.length === limit || ++seen === lookBack) break;
    }
    return taken;
  }

  /** Page 0 is the newest. A long utterance runs over several pages, so nothing is cut. */
  async function page(session: Session, wanted: number): Promise<Outgoing> {
    let [number, pieces, hasOlder] = [0, [] as Utterance[], false];
    reading: for await (const { from, text } of record(session)) {
      for (const piece of (text.trim().match(/.{1,1400}/gsu) ?? []).toReversed()) {
        const isFull =
          pieces.length === pagePieces ||
          pieces.reduce((sum, each) => sum + each.text.length, piece.length) > pageLength ||
          // A page is turned by an edit, so its entities must fit one message too.
          (pieces.length > 0 && splitMessage(pageText(session, [{ from, text: piece }, ...pieces])).length > 1);
        hasOlder = isFull && number === wanted;
        if (hasOlder) break reading;
        if (isFull) [number, pieces] = [number + 1, []];
        pieces.unshift({ from, text: piece });
      }
    }
    const older = hasOlder ? [button('‹ Older', 'history', number + 1)] : [];
    const newer = number > 0 ? [button('Newer ›', 'history', number - 1)] : [];
    return {
      text: pieces.length > 0 ? pageText(session, pieces) : 'The conversation is empty so far.',
      buttons: [[...older, ...newer]],
    };
  }

  async function last(session: Session): Promise<Outgoing> {
    const [reply] = await newest(session, 1, ({ from }) => from === 'agent');
    return reply ? markdownMessage(reply) : { text: 'There has been no reply yet.' };
  }

  /** Commands are left out: a button is too easy a way to run `!rm` again. */
  async function recall(session: Session): Promise<Outgoing> {
    const isPrompt = ({ from, text }: Utterance, taken: string[]): boolean =>
      from === 'user' && !/^[/!]/.test(text) && !taken.includes(text) && text.length <= 4096;
    const prompts = await newest(session, recallCount, isPrompt);
    return {
      text: prompts.length > 0 ? 'Send which prompt again?' : 'There is no earlier prompt yet.',
      buttons: prompts.map((text) => [button(oneLine(text), 'recall', refs.idOf(`prompt for ${session.id}`, text))]),
    };
  }

  const responding = (view: (session: Session) => Promise<Outgoing>): ReturnType<typeof inSession> =>
    inSession(async (session, { respond }) => respond(await view(session)));
  return {
    commands: [
      { name: 'history', description: 'Page through the conversation', run: responding((session) => page(session, 0)) },
      { name: 'last', description: 'The last reply again', run: responding(last) },
      { name: 'recall', description: 'Send an earlier prompt again', run: responding(recall) },
    ],
    buttons: {
      history: inSessionTap(async (session, { args, edit }) => void edit(await page(session, pageNumber(args[0])))),
      recall: inSessionTap(({ id }, { args, edit, messageId }) => {
        const text = refs.textOf(`prompt for ${id}`, args[0]);
        sessions.inbox.submit({ sessionId: id, text, messageId, sentAt: Date.now(), typedByUser: false });
        return void edit({ text: verbatim(`↩ ${clip(text, 3500)}`) });
      }),
    },
  };
}

function pageText({ agent }: Session, pieces: Utterance[]): RichText {
  const shown = pieces.map(({ from, text }) =>
    lines(bold(from === 'user' ? 'You' : agent), text.length > 300 ? foldedQuote(text) : verbatim(text)),
  );
  return paragraphs(...shown);
}
