import { once } from 'node:events';
import * as v from 'valibot';
import { filterInput, filterOf, type Grouping } from '../grouping/filter.js';
import type { AllSessions } from '../hosts/all-sessions.js';
import { mayTouch, type Operation, type OperationCall, operation, touchable } from '../hosts/operation.js';
import { isAnyOf, Refusal, type Session, type SessionEvent } from '../hosts/session.js';

const name = v.string();

/** The operations that only look. Those that change something are the chat's, because the user is told of them. */
export function sessionOperations(sessions: AllSessions, grouping: Grouping): Record<string, Operation> {
  const { hosts, projects, labels } = grouping;
  const watchers = new Set<OperationCall>();
  sessions.listen((session, event) => {
    const line = watchers.size > 0 && publicEvent(event);
    for (const call of line ? watchers : [])
      if (mayTouch(call, session))
        call.emit({ time: new Date().toISOString(), session: sessions.nameOf(session), ...line });
  });
  const stateOf = (session: Session): string =>
    sessions.isReachable(session) ? sessions.stateOf(session) : 'unreachable';
  const describe = (session: Session): object => ({
    name: sessions.nameOf(session),
    agent: session.agentName,
    state: stateOf(session),
    directory: session.directory,
    host: hosts.of(session).name,
    project: projects.of(session) ?? null,
    labels: Object.fromEntries(labels.of(session.id).map(({ key, value }) => [key, value])),
  });

  return {
    list: operation(filterInput, async (input) => {
      const filter = filterOf(grouping, input);
      await sessions.look();
      return sessions
        .all()
        .filter((session) => session.state !== 'exited' && filter.matches(session))
        .map(describe);
    }),
    async identify(_, { caller }) {
      const { session } = await caller();
      if (!session) throw new Refusal('This does not run in a tmux window that Panegram can see.');
      return describe(session);
    },
    read: operation(
      { name, lines: v.optional(v.pipe(v.number(), v.integer(), v.minValue(1), v.maxValue(10_000))) },
      async ({ name: target, lines = 0 }, call) => {
        const session = touchable(call, await sessions.named(target, call.host));
        const text = await sessions.call(session, 'paneText', { paneId: session.paneId, scrollback: lines });
        return { text: text.split('\n').slice(-lines).join('\n') };
      },
    ),
    wait: operation({ name, timeout: v.optional(v.pipe(v.number(), v.minValue(0))) }, async (input, call) => {
      const { id } = await sessions.named(input.name, call.host);
      const state = (): string => [sessions.get(id) ?? []].flat().map(stateOf)[0] ?? 'exited';
      const hasStopped = (): true | undefined => {
        const session = sessions.get(id);
        return state() === 'waiting' || state() === 'exited' || (session && sessions.isAtRest(session)) || undefined;
      };
      const timeoutMs = input.timeout === undefined ? undefined : input.timeout * 1000;
      const timedOut = !(await sessions.until(hasStopped, call.abandoned, timeoutMs));
      return { state: state(), timedOut };
    }),
    async events(_, call) {
      watchers.add(call);
      call.emit({ time: new Date().toISOString(), type: 'listening' });
      if (!call.abandoned.aborted) await once(call.abandoned, 'abort');
      watchers.delete(call);
    },
  };
}

/** Few and plain, because programs will come to depend on them. */
function publicEvent(event: SessionEvent): object | undefined {
  const { type } = event;
  if (type === 'state') return { type, state: event.state };
  if (type === 'text' || type === 'failure') return { type, text: event.text };
  if (type === 'prompt-opened' || type === 'prompt-closed') return { type, title: event.open.prompt.title };
  return isAnyOf(event, 'agent-started', 'agent-exited', 'turn-started', 'turn-ended') ? { type } : undefined;
}
