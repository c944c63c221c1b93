import * as v from 'valibot';
import { optionalText, texts } from '../../store/kinds/values.js';
import { count, looks, place, text } from './command.js';

export const tree = v.pipe(text, v.regex(/^[0-9a-f]{40,64}$/));
/** Two trees of the checkout at `root`. They stay readable for a week. */
export const span = v.object({ root: text, from: tree, to: tree });

export const changedFile = v.object({
  path: text,
  oldPath: optionalText,
  change: v.picklist(['added', 'deleted', 'changed']),
  kind: v.picklist(['text', 'image', 'binary', 'lock', 'secret', 'submodule']),
  added: count,
  removed: count,
  mode: v.optional(v.picklist(['executable', 'not executable', 'link'])),
});

export const reviewCommands = {
  /** From the branch point or the last commit, to the files as they are now. `base` names the branch that it left. */
  spanNow: looks(
    { ...place, since: v.picklist(['branch', 'commit']) },
    v.object({ span, branch: text, base: optionalText, commits: count, tooLarge: texts }),
  ),
  changedFiles: looks({ span }, v.array(changedFile)),
  /** Of one file, or of all that do not look secret. */
  patch: looks({ span, file: v.optional(v.object({ path: text, oldPath: optionalText })) }, text),
  /** Nothing when it is larger than this. */
  treeFile: looks({ span, side: v.picklist(['from', 'to']), path: text, maxBytes: count }, optionalText),
};
