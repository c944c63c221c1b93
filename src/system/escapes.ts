// biome-ignore lint/suspicious/noControlCharactersInRegex: these are what is removed
const sequence = /\x1b(?:\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b]*(?:\x07|\x1b\\)?|[ -/]*[0-~])?/g;

/** Text without its terminal escapes. Node's own function takes quadratic time on unfinished ones in version 24. */
export function stripEscapes(text: string): string {
  return text.replace(sequence, '');
}
