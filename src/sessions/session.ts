import type { AgentEvent, AgentState, Prompt, PromptEnding, QuestionAnswer, Todo } from '../agents/events.js';

export { type AgentAction, type AgentCommand, Refusal, type Utterance } from '../agents/agent.js';
export type {
  Answer,
  Choice,
  Content,
  Limit,
  LimitWindow,
  Prompt,
  Question,
  QuestionAnswer,
  Todo,
  ToolResult,
} from '../agents/events.js';

import type { LaunchOptions } from '../agents/agent.js';

export { TmuxError } from '../tmux/calls.js';
export type { Key } from '../tmux/pane.js';

/** A tmux window, and the agent in its main pane. It outlasts its agents, and ends with the window. */
export interface Session {
  id: string;
  server: string;
  windowId: string;
  name: string;
  /** The name that someone gave the window, as tmux spells it. */
  windowName?: string | undefined;
  tmuxSession: string;
  /** Its tmux session is one of `PANEGRAM_WATCH`. */
  watched: boolean;
  paneId: string;
  directory: string;
  /** The label of its agent, or of the last one. Absent in a window that never had one. */
  agent?: string | undefined;
  /** That agent's name, and what is needed to bring it back. */
  agentName?: string | undefined;
  conversation?: string | undefined;
  launchedWith?: LaunchRequest | undefined;
  /** The run in its main pane. */
  runId?: string | undefined;
  /** Set from when the bridge launches an agent here until that launch ends. */
  launch?: { id: string; paneId: string; pending: boolean } | undefined;
  /** `on` while its shell takes text. It is `paused` when an agent starts there, until the user says so again. */
  shell?: 'on' | 'paused' | undefined;
  state: AgentState | 'exited';
  /** When it entered that state. */
  since: number;
  /** The time of the last turn's start or end that was relayed. */
  relayedUntil?: number;
  inTurn?: boolean;
  todos: Todo[];
  title?: string | undefined;
  context?: { tokens: number; limit?: number | undefined } | undefined;
}

export interface LaunchRequest extends LaunchOptions {
  agent: string;
  environment?: Record<string, string> | undefined;
  /** A shell command that must succeed first. */
  before?: string | undefined;
}

/** A script that prepares a worktree. It runs in the pane, where its output can be watched. */
export interface Setup {
  directory: string;
  text: string;
}

/** What a launch runs before its agent. */
export type LaunchStep = 'setup' | 'before';

export interface OpenPrompt {
  id: string;
  sessionId: string;
  runId: string;
  /** Set when the prompt is not from the session's main pane. */
  pane?: number | undefined;
  prompt: Prompt;
}

export type PromptOutcome =
  | { by: Exclude<PromptEnding, 'bridge'> | 'exit' | 'key-pad' }
  | { by: 'chat'; answer: { choice: string } | { reason: string } | { answers: QuestionAnswer[] } };

export type InboxStatus =
  | { name: 'queued' | 'typing' | 'delivered' | 'cancelled' }
  /** It was typed, and nothing tells whether the agent has it. */
  | { name: 'unconfirmed' }
  /** A command in the shell seems to wait for input, so the sender must say whether this is that. */
  | { name: 'maybe-input' }
  /** It is too old to deliver without asking. */
  | { name: 'stale' }
  | { name: 'held'; reason: string; hasWayBack?: boolean | undefined }
  | { name: 'failed'; reason: string; retryable: boolean };

export interface InboxItem {
  id: string;
  sessionId: string;
  /** The process that it is meant for. */
  runId?: string | undefined;
  text: string;
  /** The sender's own reference, to tell them how it went. It is 0 for text that no person sent from the chat. */
  messageId: number;
  status: InboxStatus;
  sentAt: number;
  changedAt: number;
  /** Until then, more text may be added to it. */
  openUntil?: number | undefined;
  /** What further text must belong to, such as an album. */
  group?: string | undefined;
  /** The references of the messages that were added to it. */
  parts?: number[] | undefined;
  typedByUser: boolean;
  /** It is a command that a shell may run. */
  reviewed?: boolean | undefined;
  /** The sender has said that it is a command of its own. */
  isNoInput?: boolean | undefined;
  /** The sender wants the main conversation back for it. That counts for one try. */
  mayDisturb?: boolean | undefined;
  /** It is for the agent that is being launched in this pane. */
  awaitsPane?: string | undefined;
  /** It was typed, so the agent may still turn out to have it. */
  typed?: boolean;
  /** It waits in the agent's own queue. */
  queued?: boolean;
}

type Relayed = Exclude<
  AgentEvent,
  { type: 'prompt-opened' | 'prompt-closed' | 'receipt' | 'title' | 'usage' | 'conversation' }
>;

export type SessionEvent =
  /** Of `user-text`, only what was typed at the desk. */
  | Relayed
  | { type: 'agent-started' }
  | { type: 'agent-exited'; whileBusy: boolean; windowClosed: boolean; serverGone: boolean }
  | { type: 'conversation-changed' }
  /** The bridge launched an agent, and it ended before it was ever seen, or with an error. With `step`, it never ran. */
  | { type: 'launch-failed'; exitCode: number; step?: LaunchStep | undefined }
  /** Text for a shell, which the inbox gives up so that it can be reviewed. */
  | { type: 'shell-text'; item: InboxItem }
  /** A bell, which has no text, or a desktop notification, from any pane of the window. */
  | { type: 'alert'; text: string }
  | { type: 'renamed' }
  | { type: 'pane-changed' }
  | { type: 'closed' }
  | { type: 'prompt-opened'; open: OpenPrompt }
  | { type: 'prompt-closed'; open: OpenPrompt; outcome: PromptOutcome }
  | { type: 'inbox'; item: InboxItem };

/** Called inside the transaction that stores the event, so what it stores is as safe as the event. */
export type SessionListener = (session: Session, event: SessionEvent) => void;
