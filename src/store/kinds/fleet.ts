import * as v from 'valibot';
import { kind } from '../kind.js';
import { flag, id, optionalText, texts, time } from './values.js';

/** A piece of work in a worktree of its own. */
export const taskKind = kind(
  'task',
  v.object({
    /** The worktree's root. */
    id,
    repository: v.string(),
    /** The branch that it is to be merged into. */
    target: v.string(),
    /** The branch, if it was made for this task and may go with it. */
    ownBranch: optionalText,
    /** Its `setup` script has yet to succeed. */
    needsSetup: flag,
    /** Globs. With any, a merge may change nothing else. */
    allowedPaths: v.optional(texts),
    forbiddenPaths: v.optional(texts),
  }),
);

export const mergeKind = kind(
  'merge',
  v.object({
    id,
    task: taskKind.schema,
    /** Who is to be told, in the caller's own terms. */
    ticket: v.string(),
    /** The checked commit, stored just before the target moves to it. */
    result: optionalText,
  }),
);

export const allowedScriptKind = kind('allowed-script', v.object({ id }));

export const skippedLayoutKind = kind('skipped-layout', v.object({ id }));

/** By the root of a checkout: its `PORT`. */
export const portKind = kind('port', v.object({ id, port: v.number() }));

export const recentDirectoryKind = kind('recent-directory', v.object({ id }));

export const letterKind = kind(
  'letter',
  v.object({
    id,
    /** Absent for mail from outside any session. */
    fromId: optionalText,
    from: v.string(),
    toId: id,
    text: v.string(),
    /** How many letters have led to this one since a person last spoke. */
    depth: v.number(),
    sentAt: time,
    expiresAt: time,
    taken: v.boolean(),
  }),
);

export const mailboxKind = kind(
  'mailbox',
  v.object({
    /** The session's id. */
    id,
    parent: optionalText,
    /** Of the last letter that it took. */
    depth: v.number(),
  }),
);
