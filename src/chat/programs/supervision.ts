import { type Mail, Refusal, type Session, type SessionEvent } from '../../hosts/session.js';
import { clip } from '../../telegram/rich-text.js';
import { isOver, type Run } from '../../workflows/run.js';
import type { Chat, Feature } from '../feature.js';
import { oneLine } from '../wording.js';
import { hasRole, starterOf } from './lineage.js';
import { note } from './topic.js';

const lifetimeMs = 24 * 3_600_000;
const maxQuoted = 1000;

/** Mails the supervisors when a worker has stopped or a run has ended, in the transaction of that event. */
export function supervision(chat: Chat, mail: Mail): Pick<Feature, 'onSession'> {
  const { sessions, runs } = chat;
  /** By session: the latest words of its turn. After a restart, a letter goes without them. */
  const said = new Map<string, string>();
  const open = new Set(runs.records.all().flatMap((run) => (run.state === 'running' ? run.id : [])));

  /** One on a node hears only of its own machine, since it may read no other. */
  function tell(
    host: string | undefined,
    about: Session | undefined,
    text: string,
    isFor = (_: Session) => true,
  ): void {
    for (const each of sessions.all()) {
      if (!each.runId || each.shell === 'on' || !hasRole(chat, each, 'supervisor')) continue;
      if ((each.host !== undefined && each.host !== host) || !isFor(each)) continue;
      try {
        mail.report(about, each, text, lifetimeMs);
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        note(chat, each.id, '✉ Not passed on, at a limit of mail', text);
      }
    }
  }

  runs.records.watch((id, run) => {
    if (run?.state === 'running') open.add(id);
    // The tasks of a plan end with their run.
    else if (open.delete(id) && run && isOver(run) && !run.parent) tell(run.host, undefined, endOf(run));
  });

  const isInRun = ({ id }: Session): boolean =>
    runs.records
      .all()
      .some(({ state, steps }) => state === 'running' && steps.some(({ sessionId }) => sessionId === id));

  return {
    onSession(session, event) {
      const words = said.get(session.id);
      if (event.type === 'text' || event.type === 'failure') said.set(session.id, clip(event.text, maxQuoted));
      if (event.type === 'turn-ended' || event.type === 'closed') said.delete(session.id);
      const how = howStopped(event);
      if (!how || session.shell === 'on' || isInRun(session) || hasRole(chat, session, 'supervisor')) return;
      tell(
        session.host,
        session,
        `${sessions.nameOf(session)} ${how}.${words ? ` Its last words, which nobody has checked:\n${words}` : ''}`,
        ({ id }) => hasRole(chat, session, 'worker') || starterOf(chat, session)?.id === id,
      );
    },
  };
}

/** Someone who interrupts an agent, or closes one that rests, knows of it. */
function howStopped(event: SessionEvent): string | false {
  if (event.type === 'turn-ended') return !event.interrupted && event.backgroundTasks === 0 && 'has finished its turn';
  if (event.type === 'agent-exited') return event.whileBusy && 'has ended in the middle of its work';
  return event.type === 'launch-failed' && `has failed with exit code ${event.exitCode}`;
}

function endOf({ id, workflow, task, state, ending }: Run): string {
  const title = task ? `${workflow}: ${clip(oneLine(task), 200)}` : workflow;
  const how = state === 'done' ? 'is done' : state === 'failed' ? 'has failed' : 'was cancelled';
  return `The run ${id} (${title}) ${how}.\n${clip(ending ?? '', maxQuoted)}`.trim();
}
