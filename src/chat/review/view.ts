import { basename } from 'node:path';
import type { ChangedFile } from '../../hosts/session.js';
import type { ItemOf } from '../../store/kind.js';
import type { reviewKind } from '../../store/kinds/review.js';
import type { Keyboard, Shown } from '../../telegram/outbox/outbox.js';
import { clip, concat, italic, lines, paragraphs } from '../../telegram/rich-text.js';
import { verbatim } from '../../telegram/text/advice.js';
import { buttonWidth, distinctLabels } from '../button-labels.js';
import { button, inRows, pager } from '../feature.js';
import { factsOf, fileLine, isOpenable, totals } from './listing.js';
import { inOneRow, type Part, pageText } from './pages.js';

export type Review = ItemOf<typeof reviewKind>;

const filesPerPage = 10;
const scopeLabels: Record<Review['scope'], string> = { branch: 'All', turn: 'Last turn', uncommitted: 'Uncommitted' };

/** A change with more files comes as a patch. */
export const maxFiles = 2000;

export function listView(review: Review, files: ChangedFile[], requested: number): Shown {
  const { id, title, tooLarge, canFinish, ref = '', span } = review;
  const page = Math.max(0, Math.min(requested, Math.ceil(files.length / filesPerPage) - 1));
  const shown = files.length > maxFiles ? [] : files.slice(page * filesPerPage, (page + 1) * filesPerPage);
  const openable = shown.filter(isOpenable);
  const isTwin = ({ path }: ChangedFile): boolean =>
    openable.some((other) => other.path !== path && basename(other.path) === basename(path));
  const names = openable.map((file) => inOneRow(isTwin(file) ? file.path : basename(file.path)));
  const labels = distinctLabels(names);
  const choices = openable.map((file, index) => button(labels[index] ?? '', 'diff-file', id, files.indexOf(file), 0));
  const scopes = Object.entries(scopeLabels)
    .filter(([scope]) => !ref || scope !== 'turn')
    .map(([scope, label]) => button(scope === review.scope ? `• ${label}` : label, 'diff-scope', id, scope));
  return {
    text: paragraphs(
      lines(verbatim(title), files.length > 0 ? totals(files) : 'Nothing has changed.'),
      lines(...shown.map(fileLine)),
      files.length > maxFiles &&
        `That is more than the ${maxFiles} files that can be paged through, so it comes as a patch.`,
      shown.length < files.length &&
        shown.length > 0 &&
        italic(`Files ${page * filesPerPage + 1} to ${page * filesPerPage + shown.length} of ${files.length}`),
      tooLarge.length > 0 &&
        verbatim(`Left out, because they are too large: ${clip(tooLarge.map(inOneRow).join(', '), 200)}`),
    ),
    buttons: [
      ...inRows(choices, labels.some((label) => label.length > buttonWidth / 2) ? 1 : 2),
      shown.length > 0 ? pager(page, files.length > (page + 1) * filesPerPage, 'diff-list', id) : [],
      scopes,
      [
        ...(shown.length > 0 ? [button('Patch file', 'diff-patch', id)] : []),
        ...(canFinish ? [button('Finish…', 'finish-open', ref, span.to.slice(0, 12))] : []),
      ],
    ],
  };
}

/** Without pages, `note` says what there is instead. */
export function fileView(
  review: Review,
  files: ChangedFile[],
  index: number,
  pages: Part[][],
  requested: number,
  note?: string,
): Shown {
  const file = files[index] as ChangedFile;
  const page = Math.max(0, Math.min(requested, pages.length - 1));
  const openable = files.filter(isOpenable);
  const position = `file ${openable.indexOf(file) + 1} of ${openable.length}${pages.length > 1 ? ` · page ${page + 1} of ${pages.length}` : ''}`;
  const facts = [factsOf(file).text, position].filter(Boolean).join(' · ');
  const isFirst = file === openable[0] && page === 0 && !review.ref;
  return {
    text: lines(
      pageText(file.path, facts, pages[page] ?? []),
      note,
      isFirst && concat('\n', italic('To comment, reply to this page or to a quote from it.')),
    ),
    buttons: walk(review, files, index, page, pages.length),
  };
}

function walk({ id }: Review, files: ChangedFile[], index: number, page: number, pages: number): Keyboard {
  const before = files.findLastIndex((file, at) => at < index && isOpenable(file));
  const after = files.findIndex((file, at) => at > index && isOpenable(file));
  const to = (label: string, file: number, at = 0): Keyboard[0] =>
    file < 0 ? [] : [button(label, 'diff-file', id, file, at)];
  const isLastPage = page >= pages - 1;
  return [
    [
      ...(page > 0 ? to('‹ Previous', index, page - 1) : to('‹ Previous', before)),
      button('Files', 'diff-list', id, Math.floor(index / filesPerPage)),
      ...(isLastPage ? to('Next ›', after) : to('Next ›', index, page + 1)),
    ],
    isLastPage ? [] : to('Next file »', after),
  ];
}
