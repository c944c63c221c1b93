const option = /^(\(checked\) )?(\d+\. .*)$/;
const modeLine = /^(Shift\+Tab to|auto-accept edits|YOLO|plan|shell mode)\b/;
const status = /\(esc to cancel, \d|^\? for shortcuts$/;
/** In this layout the footer stands between the finished part of the conversation and the rest. */
const footer = /^(You are currently in screen reader|workspace \(\/directory\))/;
const speakers: [RegExp, sign: string, indent: string][] = [
  [/^User: {2}/, ' > ', '   '],
  [/^Model: {2}/, '✦ ', '  '],
  [/^(?=(Success|Error|Canceled|Cancelled): )/, '  ✓  ', '  '],
  [/^(?=[ℹ✕⚠] )/, '', '  '],
];
const rule = '─'.repeat(20);

/**
 * The layout for screen readers has words in place of signs, and no frames. This draws it as the usual one, so that
 * one reader serves both. Nothing for a screen that is not in that layout.
 */
export function asUsuallyDrawn(rows: string[]): string[] | undefined {
  // The menu first: what a dialog shows could look like a message box.
  return withDialog(rows) ?? withBox(rows);
}

function withDialog(rows: string[]): string[] | undefined {
  const start = rows.findLastIndex((row) => /^(\(checked\) )?1\. /.test(row));
  const menu = start < 1 ? [] : rows.slice(start);
  // With a box below it, the menu is only part of a reply.
  if (!menu.some((row) => option.exec(row)?.[1]) || modeRowIn(menu) >= 0) return undefined;
  // The first, because the command below it may hold the same words.
  const head = rows.findIndex((row, at) => at < start - 1 && /^\? (?!for shortcuts)/.test(row));
  const asked = rows.slice(head + 1, start - 1);
  const body = head < 0 ? asked.slice(-10) : [rows[head], `╭${rule}`, ...asked.map((row) => `│ ${row}`), `╰${rule}`];
  const choices = menu.map((row) => {
    const [, checked, label] = option.exec(row) ?? [];
    return label ? `${checked ? '●' : ' '} ${label}` : `     ${row}`;
  });
  const framed = [...body, rows[start - 1], ...choices].map((row) => `│ ${row}`);
  // Without a top edge, the dialog counts as cropped.
  return [...(head < 0 ? [] : [...conversationIn(rows.slice(0, head)), `╭${rule}`]), ...framed, `╰${rule}`];
}

function withBox(rows: string[]): string[] | undefined {
  const mode = modeRowIn(rows);
  if (mode < 0) return undefined;
  const [first = '', ...more] = rows.slice(mode + 1);
  const hasStatus = status.test(rows[mode - 1] ?? '');
  return [
    ...conversationIn(rows.slice(0, mode - Number(hasStatus))),
    '',
    hasStatus ? ` ${rows[mode - 1]}` : '',
    rule,
    ` ${rows[mode]}`,
    ` ${first.slice(0, 1)} ${first.slice(3)}`.trimEnd(),
    ...more.map((row) => `   ${row}`),
  ];
}

/** The row above the message box. */
function modeRowIn(rows: string[]): number {
  return rows.findLastIndex((row, at) => modeLine.test(row) && /^[>*!]( |$)/.test(rows[at + 1] ?? ''));
}

function conversationIn(rows: string[]): string[] {
  let indent: string | undefined;
  return rows.flatMap((row) => {
    const [pattern, sign = '', next] = speakers.find(([each]) => each.test(row)) ?? [];
    if (pattern || footer.test(row)) indent = next;
    if (pattern) return row.replace(pattern, sign);
    return indent === undefined ? [] : (indent + row).trimEnd();
  });
}
