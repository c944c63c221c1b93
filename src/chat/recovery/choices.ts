import type { Session } from '../../sessions/session.js';
import type { Keyboard } from '../../telegram/outbox/outbox.js';
import { button, type Chat } from '../feature.js';

/** The ways on from a session whose agent has ended, or never started. */
export function choices({ sessions, starter }: Chat, session: Session): Keyboard {
  const { agentName, shell } = session;
  const task = starter.taskOf(session);
  // No agent has run in a worktree that is not set up, so there is no conversation to return to.
  const launches = task?.needsSetup ? [] : (sessions.launcher.kind(agentName)?.launches ?? []);
  const rows = [
    [
      agentName !== undefined && button('Fresh', 'revive', 'fresh'),
      launches.includes('continue') && button('Continue', 'revive', 'continue'),
      launches.includes('resume') && button('Resume…', 'resume', 0),
      task?.needsSetup === true && button('Skip setup', 'revive', 'fresh', '', 'skip'),
    ],
    [
      shell === 'paused' && button('Use the shell', 'use-shell'),
      task !== undefined && button('Finish…', 'finish-open'),
    ],
  ];
  return rows.map((row) => row.filter((each) => each !== false));
}
