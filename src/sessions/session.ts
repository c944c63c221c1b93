import type { AgentEvent, PromptEnding, QuestionAnswer } from '../agents/events.js';
import type { ItemOf } from '../store/kind.js';
import type { inboxItemKind, openPromptKind, sessionKind } from '../store/kinds/sessions.js';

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

export { TmuxError } from '../tmux/calls.js';
export type { Key } from '../tmux/pane.js';

export type Session = ItemOf<typeof sessionKind>;

export type LaunchRequest = NonNullable<Session['launchedWith']>;

/** One pane of a layout. */
export type PaneSpec = NonNullable<LaunchRequest['panes']>[number];

/** A script that prepares a worktree. It runs in the pane, where its output can be watched. */
export interface Setup {
  directory: string;
  text: string;
}

/** What a launch runs before its agent. */
export type LaunchStep = 'setup' | 'before';

export type OpenPrompt = ItemOf<typeof openPromptKind>;

export type PromptOutcome =
  | { by: Exclude<PromptEnding, 'bridge'> | 'exit' | 'key-pad' }
  | { by: 'chat'; answer: { choice: string } | { reason: string } | { answers: QuestionAnswer[] } };

export type InboxStatus = InboxItem['status'];

export type InboxItem = ItemOf<typeof inboxItemKind>;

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

/** The events after which a session's state or progress may read differently. */
export const statusEvents: ReadonlySet<SessionEvent['type']> = new Set([
  'state',
  'todos',
  'agent-started',
  'agent-exited',
  'prompt-opened',
  'prompt-closed',
] as const);

export function isAnyOf({ type }: SessionEvent, ...types: SessionEvent['type'][]): boolean {
  return types.includes(type);
}

export function hasStatus({ status }: Pick<InboxItem, 'status'>, ...names: InboxStatus['name'][]): boolean {
  return names.includes(status.name);
}
