// What a launched agent is told of Panegram, and what it may do with it unasked.
import type { LaunchRequest } from './session.js';

// No flag of an agent's own may stand here: where `ps` joins the arguments, it would be read as one.
const commands = `You run under Panegram, which shows this session on the user's phone. Where it helps, you may use:
panegram notify TEXT: tell the user something, with a file after --file
panegram ask QUESTION OPTION...: ask the user, and wait for the answer
panegram list, panegram read NAME: see the other sessions, or the screen of one
panegram msg send NAME TEXT: mail another session. "parent" is the one that started this one
panegram spawn TASK, panegram workflow run NAME TASK: start other agents, if the user allows it`;

/** None of them changes a file, or shows what a session's screen holds. */
export function grantedTo({ inWorkflow, role, noApprovals }: LaunchRequest): string[] {
  if (noApprovals) return [];
  return [
    ...(inWorkflow ? ['step pass', 'step fail'] : []),
    ...(role === 'supervisor' ? ['list', 'workflow status'] : []),
  ];
}

/** `isFree` says that it would change nothing else for the user. Otherwise it comes only with a task or instructions. */
export function withBriefing(request: LaunchRequest, isFree: boolean): string | undefined {
  const { instructions, inWorkflow, role } = request;
  if (!isFree && !instructions && !inWorkflow && !role) return undefined;
  const granted = grantedTo(request).map((command) => `panegram ${command}`);
  const unasked = `These need no approval: ${granted.join(', ')}. Call them as tools if you have such tools. Otherwise run each by itself.`;
  return [instructions, commands, granted.length > 0 && unasked].filter(Boolean).join('\n\n');
}
