import { posix } from 'node:path';
import * as v from 'valibot';
import { plainRemote } from '../system/git-remote.js';
import { text } from './json-settings.js';

const path = v.pipe(
  text,
  v.regex(/^(\/|~$|~\/)/, 'must begin with / or ~/.'),
  v.excludes('*', 'takes no *. A path covers all that lies below it.'),
);

const remote = v.pipe(
  text,
  v.transform((url) => plainRemote(url.trim())),
  v.regex(/^[^\s*]*\/[^*]+$/, 'must name one repository, as in github.com/acme/shop. See: git remote -v'),
);

const rule = v.pipe(
  v.strictObject({
    path: v.optional(path),
    /** Leaves out the directories below the path. */
    exact: v.optional(v.boolean()),
    remote: v.optional(remote),
    hosts: v.optional(v.pipe(v.array(v.pipe(text, v.nonEmpty(), v.toLowerCase())), v.nonEmpty())),
  }),
  v.check((each) => Boolean(each.path ?? each.remote), 'needs a "path" or a "remote".'),
  v.check((each) => !(each.path && each.remote), 'has both a "path" and a "remote". Give each a rule of its own.'),
  v.check((each) => !(each.exact && each.remote), 'has "exact", which goes only with a "path".'),
);
export type Rule = v.InferOutput<typeof rule>;

const project = v.strictObject({
  name: v.pipe(
    text,
    v.regex(
      /^[\p{L}\p{N}][\p{L}\p{M}\p{N}._-]{0,31}$/u,
      'must be one word of up to 32 letters, digits, dots, hyphens and underscores.',
    ),
  ),
  rules: v.pipe(v.array(rule), v.nonEmpty()),
});
export type Project = v.InferOutput<typeof project>;

export const projects = v.pipe(
  v.array(project),
  v.checkItems(
    ({ name }, index, all) => all.findIndex((each) => each.name.toLowerCase() === name.toLowerCase()) === index,
    'has the name of an earlier project. Put their rules in one list.',
  ),
);

/** A rule's path on the machine with this home: absolute, and without a slash at its end. */
export function expandPath(written: string, home: string): string {
  return posix.resolve(written.replace(/^~/, () => `${home}/`));
}
