import { diffArrays } from 'diff/lib/diff/array.js';

/** The lines that a pane has gained. Scrolling, and the parts that a program redraws unchanged, add nothing. */
export function newLines(before: string[], after: string[]): string[] {
  const changes = diffArrays(before, after, { maxEditLength: 800 }) ?? [{ added: true, value: after }];
  const first = changes.findIndex(({ added }) => added);
  const last = changes.findLastIndex(({ added }) => added);
  // Blank lines inside the new text match old ones by chance.
  return changes
    .slice(first, last + 1)
    .flatMap(({ added, value, ...change }) =>
      added || (!('removed' in change && change.removed) && value.length <= 2) ? value : [],
    );
}

/** As a Markdown code block that no content can end. */
export function fenced(text: string): string {
  const longest = (text.match(/`+/g) ?? []).reduce((length, run) => Math.max(length, run.length), 2);
  return text.trim() === ''
    ? ''
    : `${'`'.repeat(longest + 1)}\n${text.replace(/^\n+/, '').trimEnd()}\n${'`'.repeat(longest + 1)}`;
}
