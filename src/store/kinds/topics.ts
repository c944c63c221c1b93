// What the chat keeps about its topics and their sessions.
import * as v from 'valibot';
import { kind } from '../kind.js';
import { sessionKind } from './sessions.js';
import { flag, id, limitWindow, optionalNumber, optionalText, time, todo, toolResult } from './values.js';

export const bindingKind = kind(
  'binding',
  v.object({
    /** The session's id. */
    id,
    /** Absent once unbound. The record stays, so that the window does not get a new topic by itself. */
    topic: optionalText,
    /** The topic that was closed, and binds again when it is reopened. */
    closedTopic: optionalText,
    /** Its topic turned out to be gone. */
    lost: flag,
    verbosity: v.picklist(['quiet', 'normal', 'full']),
    notify: v.optional(v.picklist(['all', 'prompts', 'mute'])),
    /** Voice notes go to the agent without a tap on Send. */
    autoSend: flag,
  }),
);

/** What a topic remembers of the agent that it had. */
export const endedKind = kind(
  'ended',
  v.object({
    /** The topic. */
    id,
    session: sessionKind.schema,
    binding: bindingKind.schema,
    at: time,
    /** It went with its tmux server, as in a reboot, rather than by itself. */
    lost: v.boolean(),
    told: v.boolean(),
    /** Its launch failed or was cut short, so what was written for it has yet to be delivered. */
    launchFailed: flag,
    /** Written since, and for whichever agent comes next. */
    waiting: v.optional(v.object({ text: v.string(), messageId: v.number(), typedByUser: v.boolean() })),
  }),
  [(ended) => ended],
);

export const autoClosedKind = kind('auto-closed', v.object({ id }));

/** By the session's id. A list, since a key may be any word, also one that every object has. */
export const labelsKind = kind(
  'labels',
  v.object({ id, labels: v.array(v.object({ key: v.string(), value: v.string() })) }),
);

/** By the session's id: it has finished a turn, and the user has not written since. */
export const unansweredKind = kind('unanswered', v.object({ id, since: time }));

const step = v.variant('kind', [
  v.object({ kind: v.picklist(['text', 'thinking']), text: v.string() }),
  v.object({
    kind: v.literal('tool'),
    id,
    name: v.string(),
    subject: v.string(),
    result: v.optional(toolResult),
    exitCode: optionalNumber,
    output: optionalText,
  }),
]);

/** What is known of the turn that a session is in. */
export const turnKind = kind(
  'turn',
  v.object({
    /** The session's id. */
    id,
    /** Tells this turn's Stop button and progress message from an earlier turn's. */
    key: v.string(),
    startedAt: time,
    /** The latest only. */
    steps: v.array(step),
    toolCount: v.number(),
    /** The text since the last tool call. It is the reply, unless another call follows. */
    said: v.string(),
    streaming: v.string(),
    /** Set only when the list changed during this turn. */
    todos: v.optional(v.array(todo)),
    failure: optionalText,
  }),
);

export const tallyKind = kind(
  'usage',
  v.object({
    id,
    /** The local midnight that begins the day. */
    day: time,
    session: v.string(),
    project: v.string(),
    model: v.string(),
    tokens: v.number(),
    cached: v.number(),
    costUsd: v.number(),
  }),
);

/** By the agent's label. */
export const limitWindowsKind = kind('limit-windows', v.object({ id, windows: v.array(limitWindow) }));
