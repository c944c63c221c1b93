import { agentOn } from '../../hosts/host.js';
import type { Session } from '../../hosts/session.js';
import type { Keyboard } from '../../telegram/outbox/outbox.js';
import { button, type Chat } from '../feature.js';

/** The ways on from a session whose agent has ended, or never started. */
export function choices({ hosts }: Chat, session: Session): Keyboard {
  const { agentName, shell, worktree } = session;
  // No agent has run in a worktree that is not set up, so there is no conversation to return to.
  const launches = worktree === 'needs-setup' ? [] : (agentOn(hosts.of(session), agentName)?.launches ?? []);
  const rows = [
    [
      agentName !== undefined && button('Fresh', 'revive', 'fresh'),
      launches.includes('continue') && button('Continue', 'revive', 'continue'),
      launches.includes('resume') && button('Resume…', 'resume', 0),
      worktree === 'needs-setup' && button('Skip setup', 'revive', 'fresh', '', 'skip'),
    ],
    [
      shell === 'paused' && button('Use the shell', 'use-shell'),
      worktree !== undefined && button('Finish…', 'finish-open'),
    ],
  ];
  return rows.map((row) => row.filter((each) => each !== false));
}
