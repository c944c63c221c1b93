import type { Answer, OpenPrompt } from '../../hosts/session.js';
import { formKind } from '../../store/kinds/cards.js';
import type { Chat, Feature, OpenQuestion, Tap, Toast } from '../feature.js';
import { advance, type Form, type Move, questionCard } from './questions.js';
import { closedCard, openCard } from './view.js';

const outdated = 'This prompt is no longer open. Nothing was pressed.';

/** One card for each open prompt. Its buttons name that very prompt, so an old card can never answer a new one. */
export function promptCards({ sessions, bindings, outbox, records, awaited }: Chat): Feature {
  const forms = records(formKind);
  const formOf = ({ id }: OpenPrompt): Form => forms.get(id) ?? { id, answers: [], ticked: [] };
  let onChange = (): void => {};

  function show(open: OpenPrompt): void {
    const topic = bindings.topicOf(open.sessionId);
    if (!topic) return;
    const key = keyOf(open, topic);
    const { file, ...card } = open.prompt.questions ? questionCard(open, formOf(open)) : openCard(open);
    const address = { topic, priority: outbox.isShown(key) ? 'answer' : 'prompt' } as const;
    if (file && !outbox.has(key)) outbox.send(address, { text: '', file });
    outbox.show(key, address, card);
    if (open.prompt.blocksWork && !awaited.get(key))
      awaited.put({ id: key, topic, title: open.prompt.title, since: Date.now() });
  }

  /** A card counts only in the topic that its session is bound to now. */
  function promptAt({ session }: Pick<Tap, 'session'>, id: string | undefined): OpenPrompt | undefined {
    const open = sessions.prompt(id ?? '');
    return open?.sessionId === session?.id ? open : undefined;
  }

  async function answer(open: OpenPrompt, given: Answer): Promise<Toast> {
    if ((await sessions.answer(open.id, given)) === 'answered') return undefined;
    return sessions.prompt(open.id) ? 'That had changed meanwhile. Nothing was pressed.' : outdated;
  }

  function fillIn(open: OpenPrompt, move: Move): Promise<Toast> | Toast {
    const before = formOf(open);
    const form = advance(open, before, move);
    if (form.answers.length === open.prompt.questions?.length) return answer(open, { answers: form.answers });
    if (form === before) return 'Pick at least one option.';
    forms.put(form);
    onChange();
    return void show(open);
  }

  function questionIn(open: OpenPrompt, topic: string): OpenQuestion | [] {
    const page = formOf(open).answers.length;
    const question = open.prompt.questions?.[page];
    if (!question) return [];
    return {
      id: `prompt:${open.id}:${page}`,
      title: question.text,
      since: awaited.get(keyOf(open, topic))?.since ?? 0,
      blocksMessages: open.pane === undefined,
      answer: async (text) => (await fillIn(open, { text })) === undefined,
    };
  }

  bindings.onBind((sessionId) => {
    // A card that was left behind in a topic must not make the topic's next session look blocked.
    for (const { id, topic } of awaited.all()) {
      const open = sessions.prompt(/^prompt:([\w-]+)/.exec(id)?.[1] ?? '');
      if (open && bindings.topicOf(open.sessionId) !== topic) awaited.delete(id);
    }
    sessions.promptsOf(sessionId).forEach(show);
  });

  return {
    buttons: {
      answer(tap) {
        const open = promptAt(tap, tap.args[0]);
        return open ? answer(open, { choice: tap.args[1] ?? '' }) : outdated;
      },
      question(tap) {
        const [id, page, name] = tap.args;
        const open = promptAt(tap, id);
        if (!open) return outdated;
        // A second tap on a page that has already turned must not answer the next question.
        if (Number(page) !== formOf(open).answers.length) return 'The card has moved on to another question.';
        return fillIn(open, name === 'done' || name === 'back' ? name : { pick: Number(name) });
      },
    },

    onMessage(incoming) {
      const { message, text, topic, repliesTo, respond } = incoming;
      const open = promptAt(incoming, /^prompt:([\w-]+)/.exec(repliesTo ?? '')?.[1]);
      if (!open || !message.text || !(open.prompt.questions || open.prompt.takesReason)) return false;
      const result = open.prompt.questions ? fillIn(open, { text }) : answer(open, { reason: text });
      return Promise.resolve(result).then((problem) => {
        if (problem) respond({ text: 'That prompt closed first, so this was not sent.', replyTo: message.message_id });
        else outbox.react(topic, message.message_id, '👀');
      });
    },

    questions: {
      openIn: (topic) => sessions.promptsOf(bindings.sessionIn(topic) ?? '').flatMap((open) => questionIn(open, topic)),
      onChange(listener) {
        onChange = listener;
      },
    },

    onSession(session, event) {
      if (event.type === 'prompt-opened') show(event.open);
      if (event.type !== 'prompt-closed') return;
      forms.delete(event.open.id);
      for (const { id } of awaited.all()) if (id.startsWith(keyOf(event.open, ''))) awaited.delete(id);
      const topic = bindings.topicOf(session.id);
      if (topic)
        outbox.amend(keyOf(event.open, topic), { topic, priority: 'answer' }, closedCard(event.open, event.outcome));
      onChange();
    },
  };
}

function keyOf({ id }: OpenPrompt, topic: string): string {
  return `prompt:${id}:${topic}`;
}
