// How labels are written.
import { Refusal } from '../hosts/session.js';

export interface Label {
  key: string;
  value: string;
}

const maxLabels = 10;
const maxValueLength = 60;
/** A filter uses them for what they say. */
const reservedKeys = ['project', 'host'];
/** Emoji and some scripts need the two joiners. */
const hidden = /(?![\u200c\u200d])[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/u;

/** Reads `key=value`. */
export function parseLabel(text: string): Label {
  const at = text.indexOf('=');
  if (at === -1) throw new Refusal('A label is written key=value, as in team=web.');
  const [key, value] = [text.slice(0, at).toLowerCase(), text.slice(at + 1).trim()];
  if (!/^[a-z][a-z0-9._-]{0,23}$/.test(key))
    throw new Refusal(
      'A label’s key has up to 24 letters (a to z), digits, dots, hyphens and underscores, a letter first.',
    );
  if (reservedKeys.includes(key)) throw new Refusal(`A session’s ${key} is not a label. Choose another key.`);
  if (value === '') throw new Refusal(`The label ${key} needs a value after the =.`);
  if ([...value].length > maxValueLength)
    throw new Refusal(`The value of ${key} is over the limit of ${maxValueLength} characters.`);
  if (hidden.test(value)) throw new Refusal(`The value of ${key} must be one line, without invisible characters.`);
  return { key, value };
}

/** One label for each key: the last value, in the place of the first. Refuses more than a session may have. */
export function merged(labels: Label[]): Label[] {
  const distinct = [...new Map(labels.map((label) => [label.key, label])).values()];
  if (distinct.length > maxLabels) throw new Refusal(`A session may have ${maxLabels} labels. Leave some out.`);
  return distinct;
}

/** As it would be typed in the chat. */
export function spell({ key, value }: Label): string {
  return /\s|^["“”„«]/.test(value) ? `${key}="${value.replace(/["“”»]/g, '$&$&')}"` : `${key}=${value}`;
}

/** Parts a chat command's argument at spaces, except in a quoted value. Phones curl the quotes; a doubled one is text. */
export function wordsOf(argument: string): string[] {
  const words = argument.matchAll(/([^\s=]+=)["“”„«]((?:[^"“”»]|""|““|””|»»)*)["“”»](?!\S)|\S+/g);
  return Array.from(words, ([word, key, quoted = '']) => (key ? key + quoted.replace(/(["“”»])\1/g, '$1') : word));
}
