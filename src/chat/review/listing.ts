import type { ChangedFile } from '../../hosts/session.js';
import { bold, code, concat, italic, join, lines, type Piece, type RichText } from '../../telegram/rich-text.js';
import { shorten } from '../button-labels.js';
import { count } from '../wording.js';
import { inOneRow } from './pages.js';

const pathWidth = 44;
const notes: Record<ChangedFile['kind'], string | undefined> = {
  text: undefined,
  image: 'image',
  binary: 'binary',
  lock: 'lock file',
  secret: 'looks secret',
  submodule: 'submodule',
};

/** The others have their one line in the list, and nothing more to show. */
export function isOpenable({ kind, added, removed }: ChangedFile): boolean {
  return kind === 'image' || (kind === 'text' && added + removed > 0);
}

export function totals(files: ChangedFile[]): RichText {
  const sum = (side: 'added' | 'removed'): number => files.reduce((so, file) => so + file[side], 0);
  return bold(`${count(files.length, 'file')} changed, +${sum('added')} −${sum('removed')}`);
}

export function fileLine(file: ChangedFile): RichText {
  const { path, oldPath } = file;
  return join(
    [oldPath !== undefined && concat(code(fromItsEnd(oldPath)), ' →'), code(fromItsEnd(path)), factsOf(file)],
    ' ',
  );
}

export function factsOf({ kind, change, added, removed, mode }: ChangedFile): RichText {
  const counts = added + removed > 0 && kind !== 'submodule' && `+${added} −${removed}`;
  const words = [change === 'added' && 'new', change === 'deleted' && 'deleted', notes[kind], mode]
    .filter(Boolean)
    .join(', ');
  return join([counts, italic(words)], ' ');
}

/** The first files, for a card that is about more than the change. */
export function changeSummary(files: ChangedFile[], maxListed: number): Piece {
  return lines(
    totals(files),
    ...files.slice(0, maxListed).map(fileLine),
    files.length > maxListed && `… and ${files.length - maxListed} more`,
  );
}

export function fromItsEnd(path: string): string {
  const folders = inOneRow(path).split('/');
  const whole = folders.length;
  while (folders.length > 1 && folders.join('/').length > pathWidth) folders.shift();
  return `${folders.length < whole ? '…/' : ''}${shorten(folders.join('/'), pathWidth)}`;
}
