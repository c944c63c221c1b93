import type { ScreenAgentEntry } from '../config/catalogue.js';
import type { Agent } from './agent.js';
import { claude } from './claude/index.js';
import { codex } from './codex/index.js';
import { gemini } from './gemini/index.js';
import { opencode } from './opencode/index.js';
import { screenAgents } from './screen-agents.js';
import { shell } from './shell/index.js';

/** The agents with a folder of their own. */
export const structuredAgents: Agent[] = [claude, opencode, codex, gemini];

export function allAgents(own: Record<string, ScreenAgentEntry>): Agent[] {
  return [...structuredAgents, ...screenAgents(own), shell];
}
