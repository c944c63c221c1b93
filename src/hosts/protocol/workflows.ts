import * as v from 'valibot';
import { optionalNumber, optionalText, texts } from '../../store/kinds/values.js';
import { acts, count, looks, nothing, text, token } from './command.js';
import { tree } from './review.js';

const directory = text;
/** Below `.panegram/`. */
const ownName = v.pipe(text, v.regex(/^[\w-]+(\/[\w-]+\.\w+)?$/));

/** The commands that the steps of a workflow need. Each may be sent again, as after a restart, and acts once. */
export const workflowCommands = {
  /** From a worktree, its main checkout. `branch` is absent unless a worktree could start there. */
  mainCheckout: looks({ directory }, v.object({ directory, branch: optionalText })),
  /** As the last commit there has it. */
  repositoryFile: looks(
    { directory, name: ownName },
    v.optional(v.object({ id: token, text, isAllowed: v.boolean() })),
  ),
  repositoryFolder: looks({ directory, name: ownName }, texts),
  /** For a window and a branch. */
  freeName: looks({ words: text, directory, taken: texts }, text),
  /** How a worktree's change stands to these globs. */
  survey: looks(
    { directory, allowed: texts, forbidden: texts },
    v.object({ root: text, tree, changed: count, strays: texts }),
  ),
  /** Nothing while it still runs. */
  runJob: acts(
    { jobId: token, directory, text, variables: v.record(v.pipe(text, v.regex(/^PANEGRAM_VALUE_\d+$/)), text) },
    v.optional(v.object({ exitCode: optionalNumber, output: text })),
  ),
  stopJob: acts({ jobId: token }, nothing),
};
