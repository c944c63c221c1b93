import type { AgentKind, Session } from '../../hosts/session.js';
import { idOf } from '../../store/records.js';
import type { Keyboard } from '../../telegram/outbox/outbox.js';
import { button, type Chat } from '../feature.js';

export type Mode = 'standard' | 'no-approvals';

/** The other agents that are installed on the session's machine. */
export async function successorsOf({ hosts }: Chat, session: Session): Promise<AgentKind[]> {
  const host = hosts.of(session);
  const names = await host.call('installedAgents', {});
  return host.agents.filter(({ name, isShell }) => !isShell && name !== session.agentName && names.includes(name));
}

/** A run would go on sending its steps to the agent that it started. */
export function isInRun({ runs }: Chat, { id }: Session): boolean {
  return runs.records
    .all()
    .some(({ state, steps }) => state === 'running' && steps.some(({ sessionId }) => sessionId === id));
}

export function successorButtons(session: Session, agents: AgentKind[]): Keyboard {
  return agents.map((agent) => [handOverButton(`Continue in ${agent.label}`, session, agent)]);
}

export function handOverButton(label: string, session: Session, { name }: AgentKind, mode?: Mode): Keyboard[0][0] {
  return button(label, 'hand-over', stampOf(session), idOf(name), mode ?? '');
}

/** A button is for the agent that it was shown for, and for none that comes after it. */
export function stampOf({ id, runId = '' }: Session): string {
  return idOf(id, runId);
}
