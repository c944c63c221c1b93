import { Refusal, type Utterance } from '../session.js';
import { type Handlers, type Machine, sessionOn } from './handlers.js';

/** A part of a history ends once it has this many characters. */
const historyPartLength = 1_000_000;

/** The commands that talk to an agent. */
export const agentHandlers = (machine: Machine) => {
  const { sessions, store } = machine;
  const { inbox, prompts } = sessions;
  const agentIn = (id: string): ReturnType<typeof sessions.agentOf> => sessions.agentOf(sessionOn(machine, id));

  return {
    submit: ({ item }) => store.transaction(() => inbox.accept(item)),
    cancel: ({ itemId }) => inbox.cancel(itemId),
    revise: ({ itemId, text }) => inbox.revise(itemId, text),
    resend: ({ itemId, sessionId }) => inbox.resend(itemId, sessionId),
    insist: ({ itemId }) => inbox.insist(itemId),
    feed: ({ itemId }) => inbox.feed(itemId),
    answer: ({ promptId, answer }) => prompts.answer(promptId, answer),
    interrupt: ({ sessionId }) => sessions.interrupt(sessionOn(machine, sessionId)),

    typeLine({ sessionId, text }) {
      const feed = agentIn(sessionId)?.feed;
      if (!feed) throw new Refusal('No shell runs there any more, so nothing was typed.');
      return feed(text);
    },

    async agentCommands({ sessionId }) {
      const agent = agentIn(sessionId);
      if (!agent) throw new Refusal('No agent is running in this window.');
      return [...((await agent.ownCommands?.()) ?? []), ...agent.commands];
    },

    async history({ sessionId, skip, count }) {
      const read = agentIn(sessionId)?.history;
      if (!read) throw new Refusal('There is no conversation to read here. /screenshot text shows the scrollback.');
      const part: Utterance[] = [];
      let [seen, length] = [0, 0];
      for await (const utterance of read()) {
        if (seen++ < skip) continue;
        length += utterance.text.length;
        if (part.push(utterance) === count || length > historyPartLength) break;
      }
      return part;
    },

    actions: async ({ sessionId }) =>
      ((await agentIn(sessionId)?.actions?.()) ?? []).map(({ id, label }) => ({ id, label })),

    async act({ sessionId, actionId }) {
      const effect = (await agentIn(sessionId)?.actions?.())?.find(({ id }) => id === actionId)?.effect;
      if (typeof effect === 'string') return { isOffered: true, command: effect };
      await effect?.();
      return { isOffered: effect !== undefined };
    },
  } satisfies Partial<Handlers>;
};
