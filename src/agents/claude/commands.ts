import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { ifPresent, readIfPresent } from '../../system/files.js';
import type { AgentCommand } from '../agent.js';
import { commandFiles, commandList, firstOfEach } from '../commands.js';

export const builtInCommands: AgentCommand[] = commandList({
  clear: 'Start a new conversation',
  compact: 'Shorten the conversation',
  context: 'What fills the context',
  cost: 'Cost and usage',
  model: 'Choose the model',
  effort: 'Choose how hard it thinks',
  plan: 'Switch to plan mode',
  review: 'Review the changes',
  resume: 'Return to an earlier conversation',
  rewind: 'Go back to an earlier message',
  status: 'Version, account and settings',
  init: 'Write a CLAUDE.md',
});

/** The commands and skills in these `.claude` folders. */
export function ownCommands(roots: string[]): AgentCommand[] {
  return firstOfEach(roots.flatMap((root) => [...commandFiles(root, '.md'), ...skillsIn(root)]).flatMap(describe));
}

function skillsIn(root: string): { name: string; text: string }[] {
  const entries = ifPresent(() => readdirSync(join(root, 'skills'), { withFileTypes: true })) ?? [];
  return entries.flatMap((entry) => {
    const text = entry.isFile() ? undefined : readIfPresent(join(root, 'skills', entry.name, 'SKILL.md'));
    return text === undefined ? [] : { name: entry.name, text };
  });
}

function describe({ name, text: file }: { name: string; text: string }): AgentCommand[] {
  const text = file.replace(/^\ufeff/, '');
  const [, header = '', body = text] = /^---\r?\n(.*?)\r?\n---\r?\n?(.*)/s.exec(text) ?? [];
  if (/^user-invocable: *false/m.test(header)) return [];
  const description = /^description:[\s>|-]*["']?(.*?)["']?\r?$/m.exec(header)?.[1] ?? body.trim().split('\n')[0] ?? '';
  return [{ name, description }];
}
