// These run in the transaction of their event, so a step misses none, whenever the bridge is killed.
import type { Host, HostEvent } from '../../hosts/host.js';
import type { Session, SessionEvent } from '../../hosts/session.js';
import type { Definition } from '../definition.js';
import { type Active, failed, homeOf, type Run, withStep } from '../run.js';
import type { StoredRuns } from '../stored-runs.js';

const maxSaid = 16_000;

export function hearLaunch(
  runs: StoredRuns,
  { run, step, attempt }: Active,
  definition: Definition,
  host: Host,
  { sessionId, firstMessage }: HostEvent & { type: 'launched' },
): void {
  const [home, session] = [homeOf(run, step), host.sessions.get(sessionId)];
  if (!session || home.sessionId || runs.parts.hosts.find(run.host) !== host) return;
  const own = definition.steps.find(({ id }) => id === home.id);
  const shared = run.steps.find(({ id }) => id === own?.in);
  const branch = home.branch ?? (own?.in ? (shared ? homeOf(run, shared).branch : run.target) : home.name);
  const updated = runs.records.put(withStep(run, home.id, { sessionId, directory: session.directory, branch }));
  if (firstMessage) runs.note(attempt.id, { preamble: firstMessage });
  runs.onOpened(updated, session, session.launchedWith?.role);
}

export function hearAgent(runs: StoredRuns, session: Session, event: SessionEvent): void {
  const active = runs.taskOf(session.id);
  if (!active?.attempt.stage) return;
  const { id, stage } = active.attempt;
  if (event.type === 'launch-failed')
    runs.judge(active, failed(`${event.step ?? session.agent} failed with exit code ${event.exitCode}.`));
  if (event.type === 'agent-exited' || event.type === 'closed')
    runs.judge(active, failed(`${session.agent} has ended.`));
  if (stage === 'placed') return;

  if (event.type === 'text') {
    // For an agent whose sandbox keeps it from the socket, or that found the bridge down.
    const report = new RegExp(`(?:^|\\n)[\`*"\\s]*panegram step (pass|fail) --token[ =]${id}\\b(.*?)[\`*"\\s]*$`).exec(
      event.text,
    );
    runs.note(id, { said: event.text.slice(0, report?.index).trim().slice(-maxSaid) || active.attempt.said });
    if (report)
      runs.judge(active, { passed: report[1] === 'pass', reason: report[2]?.trim().replace(/^["']|'$/g, '') ?? '' });
  }
  if (event.type === 'turn-started') runs.note(id, { stage: 'sent', isHeld: undefined });
  // At a usage limit a reminder would only meet the limit again.
  if (event.type === 'failure' && event.limit) runs.note(id, { isHeld: true });
  // Someone who interrupts it is about to say how it should go on.
  if (event.type === 'turn-ended' && !event.interrupted && !active.attempt.isHeld)
    runs.note(id, { stage: 'stopped', restsUntil: event.backgroundTasks > 0 ? Date.now() + backgroundMs : undefined });
}

/** An agent that has left tasks running may be woken by them. They may as well be servers, which never end. */
const backgroundMs = 5 * 60_000;

/** Closes the windows that only looked at another's work, such as a reviewer's. They would keep its worktree in use. */
export function dismissHelpers(runs: StoredRuns, run: Run, { steps }: Definition): void {
  const { sessions, log } = runs.parts;
  for (const { id, sessionId } of run.steps) {
    const session = steps.find((each) => each.id === id)?.in && sessions.get(sessionId);
    if (!session || !sessions.isAtRest(session)) continue;
    runs.onDismissed(session);
    // Not before the transaction has ended.
    queueMicrotask(() =>
      sessions.call(session, 'kill', {}).catch((error) => log.warn(`Could not close ${session.name}`, error)),
    );
  }
}
