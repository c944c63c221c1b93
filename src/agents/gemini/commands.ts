import type { AgentCommand } from '../agent.js';
import { commandFiles, commandList, firstOfEach } from '../commands.js';

export const builtInCommands: AgentCommand[] = commandList({
  clear: 'Start a new conversation',
  compress: 'Shorten the conversation',
  stats: 'Usage in this session',
  model: 'Choose the model',
  plan: 'Switch to plan mode',
  resume: 'Return to an earlier conversation',
  rewind: 'Go back to an earlier message',
  tools: 'List the tools',
  about: 'Version and account',
  init: 'Write a GEMINI.md',
});

/** The commands in these `.gemini` folders. */
export function ownCommands(roots: string[]): AgentCommand[] {
  const files = roots.flatMap((root) => commandFiles(root, '.toml'));
  return firstOfEach(
    files.map(({ name, text }) => ({ name, description: /^description\s*=\s*(["'])(.*)\1/m.exec(text)?.[2] ?? '' })),
  );
}
