import * as v from 'valibot';
import { kind } from '../kind.js';
import { flag, id, optionalText, texts, time } from './values.js';

const rule = v.variant('kind', [
  v.object({ kind: v.literal('once'), at: time }),
  v.object({ kind: v.literal('interval'), from: time, everyMs: v.number() }),
  v.object({ kind: v.literal('cron'), pattern: v.string() }),
]);

const common = { host: optionalText, directory: v.string(), text: v.string() };

const action = v.variant('kind', [
  v.object({
    kind: v.literal('message'),
    ...common,
    /** Whom it was meant for. */
    sessionId: id,
    runId: optionalText,
    topic: optionalText,
    name: v.string(),
    isShell: v.boolean(),
  }),
  v.object({ kind: v.literal('session'), ...common, agent: v.string(), preset: optionalText }),
  v.object({
    kind: v.literal('workflow'),
    ...common,
    workflow: v.string(),
    /** Absent when no step has one. */
    agent: optionalText,
    preset: optionalText,
    contract: v.object({ allowed: texts, forbidden: texts, checks: texts }),
    /** For its card: the ids of the steps, and the checks if a step makes any. */
    steps: texts,
    checks: v.optional(texts),
    /** The repository's files that were not allowed when it was asked for, and are not yet. */
    unseen: texts,
  }),
]);

/** Something to do later, once or again and again. */
export const scheduleKind = kind(
  'schedule',
  v.object({
    id,
    /** Where its card stands. */
    topic: v.string(),
    when: v.object({ words: v.string(), zone: v.string(), rule }),
    action,
    /** Only then may its text act as a command. */
    typedByUser: v.boolean(),
    /** The session that asked for it, which is empty for an agent outside any. */
    askerId: optionalText,
    /** Who wrote and who confirmed it in the chat. */
    userIds: v.array(v.number()),
    /** Absent until a person has confirmed it. */
    noApprovals: flag,
    /** Absent when no time is left. */
    nextAt: v.optional(time),
    /** What the clock said when that was worked out. */
    plannedAt: time,
    /** The user has asked for a run out of turn. */
    isWanted: flag,
    /** Stored before a run is started, and cleared after. */
    isStarting: flag,
    /** When the run began that has not been seen to end. */
    busySince: v.optional(time),
    last: v.optional(
      v.object({
        at: time,
        result: v.picklist(['started', 'missed', 'skipped', 'failed', 'cut']),
        reason: optionalText,
      }),
    ),
  }),
);
