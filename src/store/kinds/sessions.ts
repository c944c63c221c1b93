import * as v from 'valibot';
import { kind } from '../kind.js';
import {
  agentState,
  flag,
  id,
  launchRequest,
  optionalNumber,
  optionalText,
  prompt,
  texts,
  time,
  todo,
} from './values.js';

/** A tmux window, and the agent in its main pane. It outlasts its agents, and ends with the window. */
export const sessionKind = kind(
  'session',
  v.object({
    id,
    /** The name of its machine, where that is another than the one which stores this. */
    host: optionalText,
    server: v.string(),
    windowId: v.string(),
    name: v.string(),
    /** The name that someone gave the window, as tmux spells it. */
    windowName: optionalText,
    tmuxSession: v.string(),
    /** Its tmux session is one of `PANEGRAM_WATCH`. */
    watched: v.boolean(),
    paneId: v.string(),
    directory: v.string(),
    /** The repository around its directory, with each remote as `host/path`. */
    repository: v.optional(v.object({ path: v.string(), remotes: texts })),
    /** Set in a worktree of its own, as that was when an agent last started or ended there. */
    worktree: v.optional(v.picklist(['ready', 'needs-setup'])),
    /** The label of its agent, or of the last one. Absent in a window that never had one. */
    agent: optionalText,
    /** That agent's name, and what is needed to bring it back. */
    agentName: optionalText,
    conversation: optionalText,
    launchedWith: v.optional(launchRequest),
    /** The run in its main pane. */
    runId: optionalText,
    /** Set from when the bridge launches an agent here until that launch ends. */
    launch: v.optional(v.object({ id, paneId: v.string(), pending: v.boolean() })),
    /** `on` while its shell takes text. It is `paused` when an agent starts there, until the user says so again. */
    shell: v.optional(v.picklist(['on', 'paused'])),
    state: v.picklist([...agentState.options, 'exited']),
    /** When it entered that state. */
    since: time,
    /** The time of the last turn's start or end that was relayed. */
    relayedUntil: optionalNumber,
    inTurn: flag,
    todos: v.array(todo),
    title: optionalText,
    context: v.optional(v.object({ tokens: v.number(), limit: optionalNumber })),
  }),
  [(session) => session],
);

/** A pane that a layout has put beside an agent. */
export const layoutPaneKind = kind(
  'layout-pane',
  v.object({
    id,
    server: v.string(),
    paneId: v.string(),
    mainPaneId: v.string(),
    name: v.string(),
    root: v.string(),
    /** Stands for its command and directory. */
    job: id,
    /** The launch whose setup it was started to wait for. */
    launchId: optionalText,
  }),
);

/** One agent process, from when it is found until it ends. */
export const runKind = kind(
  'run',
  v.object({
    id,
    sessionId: id,
    server: v.string(),
    paneId: v.string(),
    paneIndex: v.number(),
    agent: v.string(),
    pid: v.number(),
    started: v.string(),
    /** Only the variables that the agent's kind asks for, kept because they cannot be read once it has ended. */
    environment: v.record(v.string(), optionalText),
    since: time,
    state: agentState,
    /** Its link's position, which has a kind of its own. */
    saved: v.optional(v.unknown()),
    /** Absent for version 1. */
    savedVersion: optionalNumber,
  }),
);

export const openPromptKind = kind(
  'prompt',
  v.object({
    id,
    sessionId: id,
    runId: id,
    /** Set when the prompt is not from the session's main pane. */
    pane: optionalNumber,
    prompt,
  }),
);

const inboxStatus = v.variant('name', [
  v.object({ name: v.picklist(['queued', 'typing', 'delivered', 'cancelled']) }),
  /** It was typed, and nothing tells whether the agent has it. */
  v.object({ name: v.literal('unconfirmed') }),
  /** A command in the shell seems to wait for input, so the sender must say whether this is that. */
  v.object({ name: v.literal('maybe-input') }),
  /** It is too old to deliver without asking. */
  v.object({ name: v.literal('stale') }),
  v.object({ name: v.literal('held'), reason: v.string(), hasWayBack: flag }),
  v.object({ name: v.literal('failed'), reason: v.string(), retryable: v.boolean() }),
]);

/** A text on its way to an agent. */
export const inboxItemKind = kind(
  'inbox',
  v.object({
    id,
    sessionId: id,
    /** The process that it is meant for. */
    runId: optionalText,
    text: v.string(),
    /** The sender's own reference, to tell them how it went. It is 0 for text that no person sent from the chat. */
    messageId: v.number(),
    status: inboxStatus,
    sentAt: time,
    changedAt: time,
    /** Until then it stays on the hub, and more text may be added to it. */
    openUntil: optionalNumber,
    /** What further text must belong to, such as an album. */
    group: optionalText,
    /** The references of the messages that were added to it. */
    parts: v.optional(v.array(v.number())),
    typedByUser: v.boolean(),
    /** It is a command that a shell may run. */
    reviewed: flag,
    /** The sender has said that it is a command of its own. */
    isNoInput: flag,
    /** The sender wants the main conversation back for it. That counts for one try. */
    mayDisturb: flag,
    /** It is for the agent that is being launched in this pane. */
    awaitsPane: optionalText,
    /** The hub has sent it to its machine, which may have it although no word has come. */
    handedOver: flag,
    /** It was typed, so the agent may still turn out to have it. */
    typed: flag,
    /** It waits in the agent's own queue. */
    queued: flag,
  }),
);

/** The id of a text that the inbox has taken, so that a repeat is known after the text itself is gone. */
export const acceptedKind = kind('accepted', v.object({ id }));
