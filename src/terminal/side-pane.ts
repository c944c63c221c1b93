import { eastAsianWidth } from 'get-east-asian-width';

/** Terminals and agents disagree about the width of some emoji. */
const slack = 8;

/**
 * The rows without a pane on their right, which reaches from the top to a rule of full width or to the end. `head`
 * knows it by the first row, and captures what is left of its bar. Without one, the very same rows are returned.
 */
export function withoutSidePane(lines: string[], head: RegExp): string[] {
  const left = head.exec(lines[0] ?? '')?.[1];
  if (left === undefined) return lines;
  const end = lines.findIndex((line) => /^[─▔][^│]*$/.test(line));
  const beside = lines.slice(0, end < 0 ? lines.findLastIndex(Boolean) + 1 : end);
  const cut = beside.flatMap((line) => leftOf(line, widthOf(left)) ?? []);
  return cut.length === beside.length ? [...cut, ...lines.slice(cut.length)] : lines;
}

function leftOf(line: string, column: number): string | undefined {
  const [nearest] = [...line.matchAll(/│/g)]
    .map(({ index }) => ({ index, distance: Math.abs(widthOf(line.slice(0, index)) - column) }))
    .sort((a, b) => a.distance - b.distance);
  return nearest && nearest.distance <= slack ? line.slice(0, nearest.index).trimEnd() : undefined;
}

function widthOf(text: string): number {
  const spacing = [...text.replace(/[\p{Mn}\p{Cf}]/gu, '')];
  return spacing.reduce((width, character) => width + eastAsianWidth(character.codePointAt(0) ?? 0), 0);
}
