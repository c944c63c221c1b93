import { basename } from 'node:path';
import type { ScreenAgentEntry } from '../config/catalogue.js';
import type { Agent } from './agent.js';

const builtIn: Record<string, ScreenAgentEntry> = {
  aider: {
    label: 'Aider',
    process: 'aider',
    resume: ['--restore-chat-history'],
    noApprovals: ['--yes-always'],
    multiline: true,
  },
  amp: {
    label: 'Amp',
    process: 'amp',
    resume: ['threads', 'continue'],
    noApprovals: ['--dangerously-allow-all'],
    multiline: true,
  },
  cursor: {
    label: 'Cursor Agent',
    process: 'cursor-agent',
    resume: ['resume'],
    noApprovals: ['--force'],
    multiline: true,
  },
  copilot: {
    label: 'Copilot CLI',
    process: 'copilot',
    resume: ['--continue'],
    noApprovals: ['--allow-all-tools'],
    multiline: true,
  },
  droid: { label: 'Droid', process: 'droid', resume: ['--resume'], multiline: true },
};

/** The agents that are known only by their screen. An entry of the user's replaces a built-in one of its name. */
export function screenAgents(own: Record<string, ScreenAgentEntry>): Agent[] {
  return Object.entries({ ...builtIn, ...own }).map(([name, entry]) => ({
    name,
    label: entry.label ?? name,
    program: entry.launch ?? entry.process,
    recognises: (argv) => programOf(argv) === entry.process,
    launches: [
      ...(entry.resume ? (['continue'] as const) : []),
      ...(entry.noApprovals ? (['no-approvals'] as const) : []),
    ],
    launch: ({ resume, noApprovals }) => ({
      args: [resume && entry.resume, noApprovals && entry.noApprovals].flatMap((args) => args || []),
    }),
    variables: [],
    commands: [],
    screen: { multiline: entry.multiline },
  }));
}

/** The program's name, looking past an interpreter and its options. */
function programOf([first = '', ...rest]: string[]): string {
  const isInterpreter = /^(node|bun|deno|python[\d.]*|ruby|perl|(ba|z)?sh)$/i.test(basename(first));
  return basename(isInterpreter ? (rest.find((argument) => !argument.startsWith('-')) ?? '') : first);
}
