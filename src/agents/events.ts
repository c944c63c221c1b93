import type { InferOutput } from 'valibot';
import type * as stored from '../store/kinds/values.js';
import type { Content, PromptEvent } from '../terminal/prompt.js';

export type * from '../terminal/prompt.js';

export type AgentState = InferOutput<typeof stored.agentState>;

/** All that an agent can report. Times are milliseconds since the epoch, by the agent's own record where it has one. */
export type AgentEvent =
  | { type: 'state'; state: AgentState }
  | { type: 'title'; title: string }
  /** Which conversation it is in, by the id that `launch` can resume. Reported when known, and when it changes. */
  | { type: 'conversation'; id: string }
  /** Something that the user should know, in plain words. */
  | { type: 'notice'; text: string }
  /** What runs now can only be followed as a terminal. */
  | { type: 'needs-terminal' }
  /** The agent has taken this text. One that it has only `queued` is lost if it ends before the `user-text`. */
  | { type: 'receipt'; text: string; queued: boolean }
  /** A prompt entered the conversation, from the desk or from the bridge. It also counts as a receipt. */
  | { type: 'user-text'; text: string }
  | { type: 'turn-started'; at: number }
  /** The reply so far. A `text` event replaces it. */
  | { type: 'streaming'; text: string }
  | { type: 'text'; text: string }
  | { type: 'thinking'; text: string }
  /** `path` is that of the file which it works on, where the subject is not. */
  | { type: 'tool-started'; id: string; name: string; subject: string; path?: string | undefined }
  | { type: 'tool-ended'; id: string; result: ToolResult; exitCode?: number; output: string }
  | { type: 'todos'; todos: Todo[] }
  | { type: 'usage'; contextTokens: number; contextLimit?: number }
  /** What one response cost. Reported once for each; `input` leaves out `cached`. */
  | { type: 'spent'; at: number; model: string; input: number; cached: number; output: number; costUsd?: number }
  | { type: 'limit-windows'; windows: LimitWindow[] }
  | { type: 'failure'; text: string; limit?: Limit }
  | { type: 'turn-ended'; at: number; interrupted: boolean; backgroundTasks: number; exitCode?: number }
  /** What a `/command` or `!command` printed. */
  | { type: 'output'; content: Content }
  | PromptEvent;

export type ToolResult = InferOutput<typeof stored.toolResult>;

/** A rate or usage limit was the cause. */
export interface Limit {
  resetsAt?: number | undefined;
  /** The agent carries on by itself when the limit is over. */
  resumesItself?: boolean;
}

export type LimitWindow = InferOutput<typeof stored.limitWindow>;

export type Todo = InferOutput<typeof stored.todo>;

/** Said once, before the first reply that is read from the screen for want of a conversation that is certain. */
export function unplacedNotice(agent: string): AgentEvent {
  const text = `Panegram cannot tell which of ${agent}’s conversations this is, so replies come from its screen until it can.`;
  return { type: 'notice', text };
}
