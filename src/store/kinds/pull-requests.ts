import * as v from 'valibot';
import { kind } from '../kind.js';
import { flag, id, optionalText, texts, time } from './values.js';

const line = v.pipe(v.string(), v.maxLength(300));
const amount = v.pipe(v.number(), v.safeInteger(), v.minValue(0));
const upToHundred = <Item extends v.GenericSchema>(item: Item) => v.pipe(v.array(item), v.maxLength(100));

/** A pull request as GitHub last described it. */
const pull = v.object({
  url: v.pipe(line, v.regex(/^https?:\/\/[\w.:-]+\/[\w.-]+\/[\w.-]+\/pull\/\d+$/)),
  number: amount,
  title: line,
  state: v.picklist(['open', 'draft', 'merged', 'closed']),
  head: v.pipe(v.string(), v.regex(/^[0-9a-f]{40,64}$/)),
  base: line,
  checks: v.object({
    passed: amount,
    running: amount,
    cancelled: amount,
    failed: upToHundred(v.object({ id: line, name: line })),
  }),
  review: v.optional(v.picklist(['approved', 'required'])),
  /** The reviews that stand against it, by people who may write to the repository. */
  changeRequests: upToHundred(v.object({ id: line, author: line })),
  /** `unknown` while GitHub works it out. A request is `blocked` by the rules of its base. */
  merging: v.picklist(['possible', 'conflict', 'behind', 'blocked', 'unknown']),
  /** Those that the repository allows this user, their usual one first. */
  methods: upToHundred(v.picklist(['merge', 'squash', 'rebase'])),
});

/** The pull request of a session's branch, and what its topic has been told of it. */
export const pullRequestKind = kind(
  'pull-request',
  v.object({
    id,
    host: optionalText,
    /** The main checkout, and the branch's name there. */
    repository: v.string(),
    branch: v.string(),
    /** Where the next news goes. */
    topic: v.string(),
    pull,
    local: v.object({
      /** Commits on the branch that the request lacks. */
      unpushed: amount,
      /** What the session has the branch checked out in, if it still has. */
      checkout: v.optional(v.picklist(['worktree', 'main'])),
    }),
    /** Its one message. `version` stands for what that says. */
    card: v.optional(v.object({ key: v.string(), topic: v.string(), rings: flag, version: v.string() })),
    /** The news that has been told, and that which has been sent to the agent. */
    told: texts,
    sent: texts,
    /** When its head commit was first seen, and when anything last happened to it. */
    headAt: time,
    activeAt: time,
    askedAt: time,
    nextAt: time,
    /** How often in a row GitHub could not be asked, and why. */
    failures: amount,
    problem: optionalText,
  }),
);

/** The chat has been told that a machine has no `gh`, or no login. */
export const ghAdviceKind = kind('gh-advice', v.object({ id }));
