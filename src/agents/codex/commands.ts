import type { AgentCommand } from '../agent.js';
import { commandList } from '../commands.js';

export const builtInCommands: AgentCommand[] = commandList({
  clear: 'Start a new conversation',
  compact: 'Shorten the conversation',
  model: 'Choose the model and how hard it thinks',
  permissions: 'Choose what it may do unasked',
  plan: 'Switch to plan mode',
  review: 'Review the changes',
  resume: 'Return to an earlier conversation',
  rename: 'Name the conversation',
  status: 'Model, tokens and limits',
  init: 'Write an AGENTS.md',
});
