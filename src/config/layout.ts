import * as v from 'valibot';
import { text } from './json-settings.js';

const maxPanes = 4;

/** Short and free of hidden characters, so that one card shows a whole layout exactly as it runs. */
const line = (most: number) =>
  v.pipe(
    text,
    v.trim(),
    v.nonEmpty(),
    v.maxLength(most),
    v.regex(/^[^\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]*$/u, 'must be one line, with no invisible characters.'),
  );

const pane = v.strictObject({
  name: v.optional(line(24)),
  command: line(600),
  directory: v.optional(
    v.pipe(
      line(200),
      v.check(
        (path) => !/^[/~]/.test(path) && !path.split('/').includes('..'),
        'must be a subdirectory, like apps/web, with no / or ~ before it and no .. in it.',
      ),
    ),
  ),
});

/** The panes beside an agent, as a preset or a repository names them. */
export const panes = v.pipe(
  v.array(pane),
  v.maxLength(maxPanes, `has more than ${maxPanes} panes, which is the limit.`),
  v.check(
    (all) => new Set(all.map(({ command, directory }) => JSON.stringify([command, directory]))).size === all.length,
    'has the same command twice for one directory.',
  ),
);

export const layoutFile = v.strictObject({ panes });
