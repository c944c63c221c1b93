import type { Session, SessionEvent } from '../../hosts/session.js';
import { code, concat, type Piece } from '../../telegram/rich-text.js';
import { button, type Chat, type Tap } from '../feature.js';
import { scriptCard } from '../worktrees/script-card.js';

/** Names the step that failed, which need not be the agent. */
export function launchFailure(
  { sessions }: Chat,
  session: Session,
  { step, exitCode }: Extract<SessionEvent, { type: 'launch-failed' }>,
): Piece {
  if (!step) return `⚠️ ${session.agent} ended with exit code ${exitCode}.`;
  return concat(
    ...(step === 'setup' ? ['⚠️ ', code('.panegram/setup')] : ['⚠️ The preset’s ', code('before'), ' command']),
    ` failed with exit code ${exitCode}, so ${session.agent} was not started. Fresh runs it again`,
    sessions.inbox.leftByLaunch(session).length > 0 ? ', and then delivers your message.' : '.',
  );
}

/** False while the user has yet to see a `setup` that is owed. They may have mended it since it failed. */
export async function settleSetup({ hosts }: Chat, session: Session, tap: Tap): Promise<boolean> {
  const [kind = '', ref = '', verdict] = tap.args;
  const script = await hosts.of(session).call('settleSetup', { directory: session.directory, verdict });
  if (!script) return true;
  tap.respond({
    ...scriptCard(script),
    buttons: [[button('Allow', 'revive', kind, ref, script.id), button('Skip it', 'revive', kind, ref, 'skip')]],
  });
  return false;
}
