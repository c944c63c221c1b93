import type { ScreenAgentEntry } from '../config/catalogue.js';
import type { Kind } from '../store/kind.js';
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

/** The kinds that agents keep in their own folders, beside those of the store's registry. */
export function positionKinds(): Kind[] {
  return allAgents({}).flatMap(({ channels }) => channels?.position ?? []);
}
