/** One word for sh, bash, zsh and fish alike, which is why backslashes stand outside the quotes. */
export function quoted(text: string): string {
  return `'${text.replace(/['\\]/g, (character) => `'\\${character}'`)}'`;
}
