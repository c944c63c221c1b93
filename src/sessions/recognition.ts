import { basename } from 'node:path';
import type { Agent } from '../agents/agent.js';
import { type ProcessInfo, type ProcessTable, withDescendants } from '../system/processes.js';
import { isInFront, isRaw, passesKeys, type Reached, reachable } from '../system/terminals.js';

/** How many words into a command line its prompt may begin. */
const maxPromptStart = 12;

/** The agents and shells that keys for the pane reach now, nearest first. */
export async function agentsInFront(
  table: ProcessTable,
  panePid: number,
  agents: Agent[],
): Promise<{ agent: Agent; process: ProcessInfo }[]> {
  const found = [];
  for (const reached of reachable(table, panePid).filter(isInFront)) {
    for (const agent of agents) {
      if ((await isSessionOf(agent, reached.process, table)) && (await passesKeys(reached)))
        found.push({ agent, process: reached.process });
    }
  }
  return found;
}

/**
 * An agent's process, and then those below it that are the same agent: what was found may be a launcher, such as
 * Volta's shim, or may have started itself again. Empty when keys for the pane cannot reach it.
 */
export async function processesOf(table: ProcessTable, panePid: number, agent: Agent, pid: number): Promise<Reached[]> {
  const all = reachable(table, panePid);
  const first = all.find(({ process }) => process.pid === pid);
  // A shell below a shell is a command that is still running.
  if (!first || agent.isShell) return first ? [first] : [];
  const below = new Set(withDescendants(table, table.children(pid)));
  const found = [first];
  for (const reached of all.filter(({ process }) => below.has(process.pid))) {
    const isBackground = isInFront(first) && !isInFront(reached);
    if (!isBackground && (await isSessionOf(agent, reached.process, table)) && (await passesKeys(reached)))
      found.push(reached);
  }
  return found;
}

/**
 * Cut at its spaces, the prompt in `codex "review my last commit"` reads as a subcommand. The terminal tells them
 * apart, since only a session takes it over. That holds unless some other program in front did so, such as a pager.
 */
async function isSessionOf(agent: Agent, process: ProcessInfo, table: ProcessTable): Promise<boolean> {
  if (agent.recognises(process.argv)) return true;
  if (agent.isShell || !mayHavePrompt(agent, process)) return false;
  const parent = table.get(process.parent);
  const isHelper =
    parent?.inFront &&
    parent.terminal === process.terminal &&
    !/sh$/.test(basename(parent.argv[0] ?? '')) &&
    !mayHavePrompt(agent, parent);
  const isPiped = table.children(process.parent).some((pid) => pid !== process.pid && table.get(pid)?.inFront);
  return !isHelper && !isPiped && isRaw(process.terminal);
}

function mayHavePrompt(agent: Agent, { argv, isArgvGuessed = false }: ProcessInfo): boolean {
  const starts = isArgvGuessed ? argv.slice(0, -1).slice(0, maxPromptStart) : [];
  return starts.some((word, at) => at > 0 && !word.startsWith('-') && agent.recognises(argv.slice(0, at)));
}
