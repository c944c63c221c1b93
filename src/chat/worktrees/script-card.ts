import type { PaneSpec } from '../../hosts/session.js';
import { bold, clip, code, concat, italic, lines, pre, type RichText } from '../../telegram/rich-text.js';
import { revealed } from '../wording.js';

const maxShown = 3000;

/** Shows a repository's script whole, before it may run. */
export function scriptCard({ name, text }: { name: string; text: string }): {
  text: RichText;
  file: { name: string; content: string } | undefined;
} {
  const shown = revealed(text).replaceAll('\t', '    ');
  const isLong = shown.length > maxShown;
  return {
    text: lines(
      concat('The repository wants to run ', code(`.panegram/${name}`), '. Allow it, now and until it changes?'),
      pre(clip(shown, maxShown), /\.ya?ml$/.test(name) ? 'yaml' : 'bash'),
      isLong && italic('The file has all of it.'),
    ),
    file: isLong ? { name: `${name.replace(/.*\//, '')}.txt`, content: shown } : undefined,
  };
}

/** Shows a layout's panes as they were read, which is how they run. JSON's escapes and repeated keys could mislead. */
export function layoutCard(panes: PaneSpec[]): RichText {
  return lines(
    concat(
      'The repository wants to open panes from ',
      code('.panegram/layout.json'),
      '. Allow it, now and until it changes?',
    ),
    ...panes.flatMap(({ name, command, directory }, at) => [
      concat(bold(name ?? `Pane ${at + 1}`), directory && concat(' in ', code(directory))),
      pre(command, 'bash'),
    ]),
  );
}
