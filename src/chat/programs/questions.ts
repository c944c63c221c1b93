import { Refusal } from '../../hosts/session.js';
import { newId } from '../../store/records.js';
import type { Outbox } from '../../telegram/outbox/outbox.js';
import { concat, italic, lines, type Piece, paragraphs } from '../../telegram/rich-text.js';
import { verbatim } from '../../telegram/text/advice.js';
import { choiceLabels, isCut } from '../button-labels.js';
import { button, type Chat, type Feature, type OpenQuestion } from '../feature.js';

const maxOpen = 20;

export interface Question {
  topic: string;
  text: Piece;
  options: string[];
  /** A reply to the card is an answer too. */
  takesText: boolean;
  /** Withdraws the question. */
  signal: AbortSignal;
  timeoutMs?: number | undefined;
}

/** Questions that a waiting program puts to the user. They end with the program, and with the bridge. */
export class Questions {
  readonly #outbox: Outbox;
  readonly #awaited: Chat['awaited'];
  readonly #open = new Map<string, Question & { show(): void; settle(answer: string | undefined): void }>();
  #onChange = (): void => {};

  constructor({ outbox, awaited, bindings }: Chat) {
    this.#outbox = outbox;
    this.#awaited = awaited;
    for (const { id } of awaited.all()) if (id.startsWith('question:')) awaited.delete(id);
    // A topic that was deleted took its cards with it.
    bindings.onBind((sessionId) => {
      for (const { topic, show } of this.#open.values()) if (topic === bindings.topicOf(sessionId)) show();
    });
  }

  /** Resolves with nothing when the question is withdrawn. */
  ask(question: Question): Promise<string | undefined> {
    if (this.#open.size >= maxOpen) throw new Refusal(`${maxOpen} questions are open already, which is the limit.`);
    const { topic, text, options, takesText, signal, timeoutMs } = question;
    const id = newId();
    const hint = takesText && italic(options.length > 0 ? 'Or reply to this card.' : 'Reply to this card to answer.');
    const { labels } = choiceLabels(options);
    const buttons = labels.map((label, index) => [button(label, 'asked', id, index)]);
    const legend = options.map((option, index) => isCut(option, labels[index]) && `${index + 1}. ${option}`);
    const show = (): void =>
      this.#outbox.show(
        `question:${id}`,
        { topic, priority: 'prompt' },
        { text: verbatim(paragraphs(text, lines(...legend), hint)), buttons, ring: true },
      );
    show();
    this.#awaited.put({
      id: `question:${id}`,
      topic,
      title: concat(text).text.split('\n')[0] ?? '',
      since: Date.now(),
    });
    return new Promise((resolve) => {
      const settle = (answer: string | undefined): void => {
        if (!this.#open.delete(id)) return;
        this.#awaited.delete(`question:${id}`);
        this.#outbox.amend(
          `question:${id}`,
          { topic, priority: 'answer' },
          { text: verbatim(paragraphs(text, answer === undefined ? 'No longer open' : `→ ${answer}`)) },
        );
        resolve(answer);
        this.#onChange();
      };
      this.#open.set(id, { ...question, show, settle });
      if (timeoutMs) setTimeout(() => settle(undefined), timeoutMs).unref();
      if (signal.aborted) settle(undefined);
      signal.addEventListener('abort', () => settle(undefined));
    });
  }

  get feature(): Pick<Feature, 'buttons' | 'onMessage' | 'questions'> {
    const over = 'Nobody is waiting for that answer any more.';
    return {
      buttons: {
        asked: ({ args: [id = '', index] }) => {
          const question = this.#open.get(id);
          const answer = question?.options[Number(index)];
          return answer === undefined ? over : void question?.settle(answer);
        },
      },
      onMessage: ({ repliesTo, message, text, respond }) => {
        if (!repliesTo?.startsWith('question:') || !message.text) return false;
        const question = this.#open.get(repliesTo.slice('question:'.length));
        return question?.takesText ? question.settle(text) : respond(question ? 'Tap a button on the card.' : over);
      },
      questions: {
        openIn: (topic) => this.#openIn(topic),
        onChange: (listener) => {
          this.#onChange = listener;
        },
      },
    };
  }

  #openIn(here: string): OpenQuestion[] {
    return [...this.#open].flatMap(([id, { topic, takesText, settle }]) => {
      const card = this.#awaited.get(`question:${id}`);
      const answer = (text: string): boolean => {
        settle(text);
        return true;
      };
      return card && topic === here && takesText ? { ...card, blocksMessages: false, answer } : [];
    });
  }
}
