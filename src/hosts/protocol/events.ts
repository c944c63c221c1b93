import * as v from 'valibot';
import { taskKind } from '../../store/kinds/fleet.js';
import { inboxItemKind, openPromptKind, sessionKind } from '../../store/kinds/sessions.js';
import {
  agentState,
  choice,
  content,
  flag,
  limitWindow,
  optionalNumber,
  optionalText,
  prompt,
  questionAnswer,
  texts,
  todo,
  toolResult,
} from '../../store/kinds/values.js';
import type { SessionEvent } from '../session.js';
import { count } from './command.js';
import type { Dialect } from './dialect.js';
import { layoutNews } from './layouts.js';
import { span } from './review.js';

const text = v.string();
const amount = v.pipe(v.number(), v.finite());
/** It shows in lists, in the hub's terminal and in the head of mail. */
const label = v.pipe(
  text,
  v.transform((words) => words.slice(0, 500).replace(/\p{Cc}/gu, ' ')),
);
/** It becomes part of a button. */
export const paneId = v.pipe(text, v.regex(/^%\d{1,9}$/));

export const answer = v.union([
  v.object({ choice: text }),
  v.object({ reason: text }),
  v.object({ answers: v.array(questionAnswer) }),
]);

const mergeResult = v.variant('merged', [
  v.object({ merged: v.literal(true), submodules: v.optional(texts) }),
  v.object({ merged: v.literal(false), problem: text, detail: optionalText, forAgent: v.boolean() }),
]);

const sessionIn = ({ id, time }: Dialect) =>
  v.object({
    ...sessionKind.schema.entries,
    ...{ id, paneId, since: time, relayedUntil: v.optional(time) },
    ...{ name: label, agent: v.optional(label), agentName: v.optional(label), title: v.optional(label) },
    directory: v.pipe(text, v.maxLength(4096)),
  });

const promptIn = ({ id }: Dialect) =>
  v.object({
    ...openPromptKind.schema.entries,
    id,
    sessionId: id,
    prompt: v.object({
      ...prompt.entries,
      choices: v.pipe(v.array(v.object({ ...choice.entries, id: v.pipe(text, v.maxBytes(16)) })), v.maxLength(1000)),
    }),
  });

export const itemIn = ({ id, time }: Dialect) =>
  v.object({ ...inboxItemKind.schema.entries, id, sessionId: id, sentAt: time, changedAt: time });

/** What concerns a machine rather than one of its sessions. */
const machineEventIn = ({ id, time }: Dialect) =>
  v.variant('type', [
    /** The window of a launch is open, and its agent has yet to be found. `paneId` is that of a split. */
    event('launched', { ticket: text, sessionId: id, firstMessage: text, paneId: v.optional(paneId) }),
    event('layout', { sessionId: id, ...layoutNews }),
    event('merge-ended', { ticket: text, task: taskKind.schema, result: mergeResult }),
    event('turn-changed', { sessionId: id, endedAt: time, span, files: count }),
    /** The branch of the worktree at `root` was pushed from the chat. */
    event('pushed', { root: text }),
    /** Stored records of these kinds could not be read. */
    event('set-aside', { kinds: texts }),
  ]);

export type MachineEvent = v.InferOutput<ReturnType<typeof machineEventIn>>;

/** One entry of a node's event log. A record without a value was deleted. */
export const entryIn = (dialect: Dialect) =>
  v.variant('type', [
    event('session', { id: dialect.id, value: v.optional(sessionIn(dialect)), isRestated: flag }),
    event('prompt', { id: dialect.id, value: v.optional(promptIn(dialect)), isRestated: flag }),
    event('item', { id: dialect.id, value: v.optional(itemIn(dialect)), isRestated: flag }),
    event('session-event', { sessionId: dialect.id, event: sessionEventIn(dialect) }),
    event('machine-event', { event: machineEventIn(dialect) }),
    /** The first of a log: the ids of all the records that exist. Each is restated after it. */
    event('begin', { ids: v.array(dialect.id) }),
  ]);

export type Entry = v.InferOutput<ReturnType<typeof entryIn>>;

function sessionEventIn(dialect: Dialect): v.GenericSchema<unknown, SessionEvent> {
  const { time } = dialect;
  const [open, item] = [promptIn(dialect), itemIn(dialect)];
  const outcome = v.variant('by', [
    v.object({ by: v.picklist(['desk', 'desk-allowed', 'desk-denied', 'withdrawn', 'exit', 'key-pad']) }),
    v.object({ by: v.literal('chat'), answer }),
  ]);
  // By type, so that the compiler misses no event and no field.
  const fields: { [Event in SessionEvent as Event['type']]: Record<Exclude<keyof Event, 'type'>, v.GenericSchema> } = {
    state: { state: agentState },
    notice: { text },
    'needs-terminal': {},
    'user-text': { text },
    'turn-started': { at: time },
    streaming: { text },
    text: { text },
    thinking: { text },
    'tool-started': { id: text, name: text, subject: text, path: optionalText },
    'tool-ended': { id: text, result: toolResult, exitCode: optionalNumber, output: text },
    todos: { todos: v.array(todo) },
    spent: { at: time, model: text, input: amount, cached: amount, output: amount, costUsd: v.optional(amount) },
    'limit-windows': { windows: v.array(limitWindow) },
    failure: { text, limit: v.optional(v.object({ resetsAt: v.optional(amount), resumesItself: flag })) },
    'turn-ended': { at: time, interrupted: v.boolean(), backgroundTasks: amount, exitCode: optionalNumber },
    output: { content },
    'agent-started': {},
    'agent-exited': { whileBusy: v.boolean(), windowClosed: v.boolean(), serverGone: v.boolean() },
    'conversation-changed': {},
    'launch-failed': { exitCode: amount, step: v.optional(v.picklist(['setup', 'before'])) },
    'shell-text': { item },
    alert: { text },
    renamed: {},
    'pane-changed': {},
    closed: {},
    'prompt-opened': { open },
    'prompt-closed': { open, outcome },
    inbox: { item },
  };
  const variants = Object.entries(fields).map(([type, entries]) => event(type, entries));
  return v.variant('type', variants) as v.GenericSchema<unknown, SessionEvent>;
}

function event<const Type extends string, Entries extends v.ObjectEntries>(
  type: Type,
  entries: Entries,
): v.ObjectSchema<{ type: v.LiteralSchema<Type, undefined> } & Entries, undefined> {
  return v.object({ type: v.literal(type), ...entries });
}
