import type { AgentCommand } from '../agent.js';
import { commandList } from '../commands.js';

/** What each built-in command is called in OpenCode's own table of actions. */
export const terminalActions = new Map(
  Object.entries({
    compact: 'session.compact',
    summarize: 'session.compact',
    models: 'model.list',
    model: 'model.list',
    agents: 'agent.list',
    sessions: 'session.list',
    resume: 'session.list',
    undo: 'session.undo',
    redo: 'session.redo',
    mcps: 'mcp.list',
    status: 'opencode.status',
    exit: 'app.exit',
    quit: 'app.exit',
  }),
);

export const builtInCommands: AgentCommand[] = commandList({
  clear: 'Start a new conversation',
  compact: 'Shorten the conversation',
  models: 'Choose the model',
  agents: 'Choose Build, Plan or another agent',
  resume: 'Return to an earlier conversation',
  undo: 'Take back the last message and its edits',
  redo: 'Restore what was undone',
  mcps: 'Turn MCP servers on and off',
  status: 'MCP servers, formatters and plugins',
  init: 'Write an AGENTS.md',
  review: 'Review the changes',
});
