/** The bullet or spinner before a step that is under way. Some agents blink it by leaving it out. */
const blinking = /^( {0,4})[•◦●○⏺▸⊶⊷\u2800-\u28ff](?= |$)/gm;
const duration = '(?:\\d+h )?(?:\\d+m )?\\d+s';
/** Only beside the agent's own words, because `sleep 5s` and `sleep 6s` are different requests. */
const counting = new RegExp(
  `(?<=\\()${duration}(?= [•·] esc to)|(?<=\\(esc to cancel, |auto-resolves in )${duration}`,
  'g',
);

/** Text from a screen without what blinks or counts, for telling whether a dialog is still the same one. */
export function withoutMotion(text: string): string {
  return text.replace(blinking, '$1 ').replace(counting, '');
}
