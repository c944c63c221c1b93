import * as v from 'valibot';
import { kind } from '../kind.js';
import { flag, id, optionalText, texts, time } from './values.js';

const verdict = v.object({ passed: v.boolean(), reason: v.string() });

/** One try at a step. All that it does outside the state goes by its id, so nothing is done twice after a crash. */
const attempt = v.object({
  id,
  /** Of its time limit. */
  usedMs: v.number(),
  /** How far it has come. Each kind of step has its own stages. */
  stage: v.optional(v.picklist(['placed', 'sent', 'stopped', 'asked'])),
  /** The text in the inbox that its agent is to answer. */
  itemId: optionalText,
  /** It has met a usage limit in this turn. */
  isHeld: flag,
  /** It has left tasks running, and gets no reminder before this time. */
  restsUntil: v.optional(time),
  /** The instructions for a new agent that takes them only in its first message. */
  preamble: optionalText,
  reminders: v.optional(v.number()),
  /** The agent's latest words. */
  said: optionalText,
  /** What the user is asked. */
  question: optionalText,
  /** Given from outside. It counts once the step has wound up. */
  verdict: v.optional(verdict),
});

const step = v.object({
  id,
  kind: v.picklist(['task', 'run', 'gate', 'parallel', 'merge', 'check', 'plan', 'each']),
  /** The parallel step that it is part of. */
  within: optionalText,
  /** Where its session or worktree is noted, if at another step. */
  home: optionalText,
  state: v.picklist(['pending', 'active', 'passed', 'failed']),
  tries: v.number(),
  attempt: v.optional(attempt),
  output: optionalText,
  /** Of the window that a task has opened, and of its branch if that is new. */
  name: optionalText,
  sessionId: optionalText,
  directory: optionalText,
  branch: optionalText,
  /** The tree that has passed the checks. */
  checkedTree: optionalText,
});

/** A workflow that is offered, under way or over. */
export const workflowRunKind = kind(
  'workflow-run',
  v.object({
    id,
    workflow: v.string(),
    /** The files as they were at the start, by name. Their text is the format. */
    sources: v.record(v.string(), v.string()),
    state: v.picklist(['offered', 'running', 'done', 'failed', 'cancelled']),
    /** Why it has ended so. */
    ending: optionalText,
    topic: v.string(),
    host: optionalText,
    directory: v.string(),
    /** The branch that is checked out there. */
    target: optionalText,
    task: v.string(),
    needsTask: flag,
    contract: v.object({ allowed: texts, forbidden: texts, checks: texts }),
    agent: v.string(),
    preset: optionalText,
    /** Absent until a person has chosen. */
    noApprovals: flag,
    /** The repository's files that must be allowed first. */
    unseen: v.array(v.object({ id, name: v.string(), text: v.string() })),
    /** The text of the repository's `verify`. */
    verify: optionalText,
    /** Someone has just asked for it in the chat, so its questions need not ring. */
    isWatched: flag,
    /** The session that asked for it. */
    askerId: optionalText,
    /** Set for one task of a plan: the run, and the attempt there. */
    parent: v.optional(v.object({ runId: id, attemptId: id, taskId: v.string() })),
    steps: v.array(step),
    failReason: optionalText,
    /** Commands of steps that were cut short, until their machine has been told. */
    jobsToStop: v.optional(texts),
    /** A merge was offered and not taken. */
    isUnmerged: flag,
    changedAt: time,
  }),
);
