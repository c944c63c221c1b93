import * as v from 'valibot';
import { taskKind } from '../../store/kinds/fleet.js';
import { flag, optionalText, texts } from '../../store/kinds/values.js';
import { acts, count, looks, nothing, place, text, token } from './command.js';
import type { Dialect } from './dialect.js';
import { changedFile, tree } from './review.js';

export const script = v.object({ id: token, name: v.picklist(['setup', 'verify', 'teardown']), text });

const task = taskKind.schema;
const uncommitted = v.object({ path: text, state: text, kind: v.picklist(['plain', 'secret', 'nested', 'behind']) });
const losses = v.object({ files: v.array(uncommitted), commits: texts, innerCommits: texts, ignored: texts, token });
const described = v.object({ tree, tooLarge: texts, token });
const standing = { ahead: count, behind: count, conflicts: texts };
/** Nothing goes further than the commit unless that has the tree which was `described`. */
const toCommit = { task, files: v.array(uncommitted), described, message: text, withSecrets: v.boolean() };

/** The commands that list worktrees and finish their work. */
export const worktreeCommands = ({ id }: Dialect) => ({
  /** Those of every repository that a session has been in lately. */
  worktrees: looks({}, v.array(v.object({ task, branch: text, sessionIds: v.array(id) }))),
  standing: looks({ task }, v.object({ ...standing, uncommitted: count })),
  task: looks(place, task),
  work: looks(
    { ...place, withSecrets: flag },
    v.object({ task, branch: text, losses, described, sessionIds: v.array(id), isMerging: v.boolean() }),
  ),
  /** What this tree would bring to the target. */
  branchChanges: looks({ task, tree }, v.object({ ...standing, files: v.array(changedFile), committedSecrets: texts })),
  /** The scripts that a merge or a removal runs, and the first that is not allowed yet. */
  scripts: acts(
    { task, purpose: v.picklist(['merge', 'removal']), allow: optionalText },
    v.object({ all: v.array(script), unseen: v.optional(script) }),
  ),
  /** Reports `merge-ended` with the ticket. */
  merge: acts({ ...toCommit, squash: flag, checks: v.array(script), ticket: text }, nothing),
  push: acts(toCommit, text),
  /** With conflicts, nothing was changed. */
  updateWorktree: acts({ task }, v.object({ conflicts: texts })),
  checkRemoval: looks({ task }, nothing),
  /** Removes nothing when there is more to lose than the token stands for, or when the teardown fails. */
  removeWorktree: acts(
    { task, token: text, teardown: v.optional(script) },
    v.object({ hasGrown: flag, failure: optionalText }),
  ),
});
