export interface Option {
  /** With its wrapped lines, and any description beside or below it. */
  label: string;
  /** Absent in a menu that is worked with the arrow keys. */
  number?: number;
  highlighted: boolean;
}

const numbered = /^( *(?:([❯›>●]) *)?)(\d+)\. (.*)$/;
const maxPlainOptions = 6;

/** The menu in the lines of a dialog. Only the caller can tell a dialog from a reply that holds a list. */
export function readMenu(lines: string[]): Option[] {
  const options = numberedMenu(lines);
  if (options.length >= 2 && options.some(({ highlighted }) => highlighted)) return options;
  // A numbered list without a cursor may be older text above the real menu.
  const plain = plainMenu(lines);
  return plain.length > 0 || options.length < 2 ? plain : options;
}

function numberedMenu(lines: string[]): Option[] {
  const matches = lines.map((line) => numbered.exec(line));
  const anchor = matches.findLast((match) => match?.[2]) ?? matches.findLast((match) => match?.[3] === '1');
  const columns = [0, (anchor?.[3]?.length ?? 1) - 1].map((shift) => (anchor?.[1]?.length ?? 0) + shift);
  const first = matches.findLastIndex((match) => match?.[3] === '1' && columns.includes(match[1]?.length ?? -1));
  const column = matches[first]?.[1]?.length ?? 0;
  const options: Option[] = [];
  for (const [index, line] of first < 0 ? [] : lines.slice(first).entries()) {
    const [, indent, cursor, number, label = ''] = matches[first + index] ?? [];
    const last = options.at(-1);
    // Numbers may be aligned at either end.
    const isInColumn = indent?.length === column || (indent ?? '').length + (number ?? '').length === column + 1;
    if (isInColumn && Number(number) === options.length + 1) {
      options.push({ label, number: Number(number), highlighted: cursor !== undefined });
    } else if (last && line.search(/\S/) > column) {
      last.label += ` ${line.trim()}`;
    } else if (line !== '') {
      break;
    }
  }
  return options;
}

function plainMenu(lines: string[]): Option[] {
  const cursor = lines.findLastIndex((line) => /^ *[❯›] \S/.test(line));
  if (cursor < 0) return [];
  const bare = lines.map((line, index) => (index === cursor ? line.replace(/[❯›]/, ' ') : line));
  const indentOf = (index: number): number | undefined => bare[index]?.search(/\S/);
  let [start, end] = [cursor, cursor + 1];
  while (indentOf(start - 1) === indentOf(cursor)) start--;
  while (indentOf(end) === indentOf(cursor)) end++;
  const rows = bare.slice(start, end);
  // Rows with deeper lines below them belong to a form, which takes more than a choice.
  if (rows.length < 2 || rows.length > maxPlainOptions || (indentOf(end) ?? 0) > (indentOf(cursor) ?? 0)) return [];
  return rows.map((row, index) => ({ label: row.trim(), highlighted: start + index === cursor }));
}
