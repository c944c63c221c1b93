const anchorLines = 6;

/** Where a command began: the pane's last lines as it was entered, and how many lines the pane had. */
export interface Start {
  tail: string[];
  length: number;
  /** The prompt's last line. */
  prompt: string;
}

export function startOf(atPrompt: string[], withCommand: string[]): Start {
  return { tail: withCommand.slice(-anchorLines), length: withCommand.length, prompt: atPrompt.at(-1) ?? '' };
}

/** The first line after the command, or 0 when that was cleared away or has left the scrollback. */
export function endOfStart({ tail, length }: Start, lines: string[]): number {
  // The command's own line may be redrawn as it is entered, without a suggestion or a right-hand prompt.
  const command = tail.at(-1)?.split(/ {3,}/)[0] ?? '';
  const follows = (end: number): boolean =>
    tail.slice(0, -1).every((line, index) => (lines[end - tail.length + index] ?? line) === line);
  const isStart = (end: number): boolean =>
    follows(end) && command.startsWith((lines[end - 1] ?? '').split(/ {3,}/)[0] || '\n');
  let end = Math.min(length, lines.length);
  while (end > 0 && !isStart(end)) end--;
  // After output without a final newline, the shell misplaces that line when it redraws it.
  return end === 0 && tail.length > 1 && length <= lines.length && follows(length) ? length : end;
}

/** What a command printed. It is all of the pane when its start is gone. */
export function outputSince(start: Start, lines: string[], finished: boolean): string {
  const output = lines.slice(endOfStart(start, lines));
  if (!finished) return output.join('\n');

  // Output without a final newline shares its line with the next prompt.
  const last = output.pop() ?? '';
  const { prompt } = start;
  if (prompt !== '' && last !== prompt && last.endsWith(prompt)) output.push(last.slice(0, -prompt.length));
  return output.join('\n');
}
