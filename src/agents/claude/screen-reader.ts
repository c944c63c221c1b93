import { builtInCommands } from './commands.js';

const rule = '─'.repeat(20);
const dashes = '╌'.repeat(20);
const isBox = (row: string): boolean => /^\$($|\u00a0)/.test(row);
const isMode = (row: string): boolean => /^[a-z' ]{1,30} on($| {2}| \()/.test(row);

/**
 * The layout for screen readers has words in place of signs, and no rules. This draws it as the usual one, so that
 * one reader serves both. Nothing for a screen that is not in that layout.
 */
export function asUsuallyDrawn(rows: string[]): string[] | undefined {
  const menuEnd = rows.findLastIndex((row) => row.startsWith('Select with numbers ['));
  const box = rows.findLastIndex(isBox);
  if (rows.slice(Math.max(0, Math.max(menuEnd, box) - 3)).some((row) => /^[─▔]/.test(row))) return undefined;
  // What a dialog shows could look like the message box, but only above its menu.
  if (menuEnd > box) return withDialog(rows, menuEnd);
  return box < 0 ? undefined : withBox(rows, box);
}

function withDialog(rows: string[], menuEnd: number): string[] {
  const start = rows.findLastIndex((row, at) => at < menuEnd && /^(Permission Required: |you: \/)/.test(row));
  const menu = rows.findLastIndex((row, at) => at < menuEnd && row.startsWith('1. '));
  const [title = '', ...body] = rows.slice(Math.max(0, start), menu).filter((row) => !row.startsWith('you: /'));
  // The first quoted row describes the command.
  const quoted = body.filter((row) => row.startsWith('> ')).map((row) => row.slice(1));
  return [
    ...(start < 0 ? [] : [rule]),
    ` ${title.replace('Permission Required: ', '')}`,
    ...(quoted.length > 1 ? [quoted[0] ?? '', dashes, ...quoted.slice(1), dashes] : quoted),
    ...body.filter((row) => !row.startsWith('> ')).map((row) => ` ${row}`),
    ...rows
      .slice(menu, menuEnd)
      .map((row) => (/^\d+\. /.test(row) ? `   ${row.replace(' — ', '  ')}` : `      ${row}`)),
    '',
    ` ${rows[menuEnd]}`,
  ];
}

function withBox(rows: string[], box: number): string[] {
  const [first = '', ...more] = rows.slice(box).filter((row) => !/^\[\d+ suggestions?\]$/.test(row));
  const text = first.slice(1).trim();
  const mode = rows.slice(Math.max(0, box - 3), box).findLast(isMode);
  const above = rows.slice(0, mode ? rows.lastIndexOf(mode) : box);
  // It does not show which command Enter would run, so only a whole name that is known counts.
  const isKnown = text === '/' || text === '/exit' || builtInCommands.some(({ name }) => text === `/${name}`);
  return [
    ...above.map((row) =>
      `  ${row}`
        .replace(/^ {2}you: /, '❯ ')
        .replace(/^ {2}(claude|tool): /, '● ')
        .trimEnd(),
    ),
    rule,
    `❯\u00a0${text}`,
    ...more.filter(Boolean).map((row) => `  ${row}`),
    rule,
    ...(isKnown ? [`  ❯ ${text === '/' ? '/help' : text}`] : []),
    `  ⏸ ${mode ?? ''}`,
  ];
}
