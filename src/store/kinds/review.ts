import * as v from 'valibot';
import { kind } from '../kind.js';
import { flag, id, optionalText, texts, time } from './values.js';

const span = v.object({ root: v.string(), from: v.string(), to: v.string() });
/** The session whose change it is. Comments go to no other. */
const author = v.optional(v.object({ sessionId: id, place: v.string() }));

/** What one message of `/diff` shows. */
export const reviewKind = kind(
  'review',
  v.object({
    id,
    topic: v.string(),
    host: optionalText,
    scope: v.picklist(['branch', 'turn', 'uncommitted']),
    span,
    title: v.string(),
    /** Files that are left out because of their size. */
    tooLarge: texts,
    canFinish: flag,
    /** Set for a worktree that is not the topic's own. */
    ref: optionalText,
    author,
  }),
);

/** What a turn changed. */
export const turnChangeKind = kind('turn-change', v.object({ id, sessionId: id, span, endedAt: time }));

/** A reply to a page of a diff, until it is sent. */
export const commentKind = kind(
  'comment',
  v.object({
    /** That of the user's message. */
    id,
    topic: v.string(),
    /** Names the message that counts the topic's comments. */
    card: v.string(),
    author,
    /** Such as `src/app.ts:12-14`. Absent for one on the whole change. */
    place: optionalText,
    excerpt: optionalText,
    text: v.string(),
  }),
);
