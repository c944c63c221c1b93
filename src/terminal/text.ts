/** Text as it compares across wrapping, box sides and an agent's own clean-up. */
export function squash(text: string): string {
  return text.normalize().replace(/[\s\p{C}\p{Variation_Selector}│┃]/gu, '');
}

/** The same, without what tmux may not draw: it drops each character that is newer than the system's C library. */
export function drawn(text: string): string {
  return squash(text).replace(/[\u{10000}-\u{10ffff}\p{Extended_Pictographic}]/gu, '');
}

/** Text as it compares before and after Markdown is drawn. */
export function letters(text: string): string {
  return text.normalize().replace(/[^\p{L}\p{N}]/gu, '');
}

/** Rows as one text, without the blank ones around it or in runs. */
export function tidy(rows: string[]): string {
  return rows
    .join('\n')
    .replace(/\n{3,}/g, '\n\n')
    .replace(/^\n+/, '')
    .trimEnd();
}

/** Whether a message box that shows this can hold the text. A tall one shows only its end. */
export function echoes(shown: string, text: string): boolean {
  return drawn(shown) === '' ? squash(shown) !== '' && drawn(text) === '' : drawn(text).endsWith(drawn(shown));
}

/** The slash command that the text is. A path is none. */
export function commandIn(text: string): { name: string; rest: string } | undefined {
  const [, name, rest = ''] = /^\/([\w:.-]*)(\s.*)?$/s.exec(text.replace(/[^\P{C}\s]/gu, '').trim()) ?? [];
  return name === undefined ? undefined : { name, rest };
}

export function isCommand(text: string): boolean {
  return text.startsWith('!') || commandIn(text) !== undefined;
}
