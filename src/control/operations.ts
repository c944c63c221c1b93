import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import * as v from 'valibot';
import { type Operation, operation } from '../hosts/operation.js';
import { Refusal, type Session, type SessionEvent } from '../sessions/session.js';
import type { Sessions } from '../sessions/sessions.js';

const name = v.string();

/** The operations that only look. Those that change something are the chat's, because the user is told of them. */
export function sessionOperations(sessions: Sessions): Record<string, Operation> {
  const watchers = new Set<(event: object) => void>();
  sessions.listen((session, event) => {
    const line = watchers.size > 0 && publicEvent(event);
    for (const watcher of line ? watchers : [])
      watcher({ time: new Date().toISOString(), session: session.name, ...line });
  });
  const describe = (session: Session): object => ({
    name: session.name,
    agent: session.agentName,
    state: sessions.stateOf(session),
    directory: session.directory,
  });

  return {
    async list() {
      await sessions.look();
      return sessions
        .all()
        .filter(({ state }) => state !== 'exited')
        .map(describe);
    },
    async identify(_, { pid }) {
      const { session } = await sessions.identify(pid);
      if (!session) throw new Refusal('This does not run in a tmux window that Panegram can see.');
      return describe(session);
    },
    read: operation(
      { name, lines: v.optional(v.pipe(v.number(), v.integer(), v.minValue(1), v.maxValue(10_000))) },
      async (input) => {
        const session = await sessions.named(input.name);
        const text = await sessions.panes.text(session, session.paneId, input.lines ?? 0);
        return {
          text: text
            .split('\n')
            .slice(-(input.lines ?? 0))
            .join('\n'),
        };
      },
    ),
    wait: operation({ name, timeout: v.optional(v.pipe(v.number(), v.minValue(0))) }, async (input, { abandoned }) => {
      const { id } = await sessions.named(input.name);
      const deadline = performance.now() + (input.timeout ?? Number.POSITIVE_INFINITY) * 1000;
      for (; ; await sleep(100, undefined, { signal: abandoned })) {
        const session = sessions.get(id);
        const state = session ? sessions.stateOf(session) : 'exited';
        if (state === 'waiting' || state === 'exited' || (session && sessions.isAtRest(session)))
          return { state, timedOut: false };
        if (performance.now() > deadline) return { state, timedOut: true };
      }
    }),
    async events(_, { emit, abandoned }) {
      watchers.add(emit);
      emit({ time: new Date().toISOString(), type: 'listening' });
      await once(abandoned, 'abort');
      watchers.delete(emit);
    },
  };
}

/** Few and plain, because programs will come to depend on them. */
function publicEvent(event: SessionEvent): object | undefined {
  const { type } = event;
  if (type === 'state') return { type, state: event.state };
  if (type === 'text' || type === 'failure') return { type, text: event.text };
  if (type === 'prompt-opened' || type === 'prompt-closed') return { type, title: event.open.prompt.title };
  return /^(agent-started|agent-exited|turn-started|turn-ended)$/.test(type) ? { type } : undefined;
}
