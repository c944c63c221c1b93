import type { Command, Option } from 'commander';
import { closest } from '../../config/spelling.js';
import { UserError } from '../../system/user-error.js';
import { scriptingCommands } from './operations.js';

/**
 * Commander takes a flag from anywhere, even from the middle of a sentence. This orders the arguments of a command
 * that takes text so that it cannot: a flag counts only as a whole word, before the text or after all of it.
 */
export function protectText(program: Command, args: string[]): string[] {
  const rest = [...args];
  const flags: string[] = [];
  const path: string[] = [];
  const options = program.options.filter(({ long }) => long !== '--version');
  const takeFlags = (): void => {
    for (let flag = flagAt(rest, options); flag; flag = flagAt(rest, options)) {
      flags.push(flag.word);
      rest.splice(0, flag.length);
    }
  };

  for (let command = program; command.commands.length > 0; ) {
    takeFlags();
    const name = rest.shift();
    const next = command.commands.find((each) => each.name() === name);
    if (!next) return args;
    command = next;
    path.push(next.name());
    options.push(...next.options);
  }
  const parameters = scriptingCommands.find((entry) => entry.path.join() === path.join())?.parameters ?? [];
  const types = parameters.filter(({ position }) => position).map(({ type }) => type);
  const textAt = types.findIndex((type) => type === 'text' || type === 'sentence');
  if (textAt === -1) return args;

  // Up to the text, each argument stands for itself, so flags may come between them.
  const operands: string[] = [];
  for (takeFlags(); rest.length > 0 && rest[0] !== '--' && types[operands.length] !== 'text'; takeFlags())
    operands.push(...rest.splice(0, 1));
  const isEscaped = rest[0] === '--';
  const end = rest.includes('--') ? rest.length : rest.findIndex((_, index) => areFlags(rest.slice(index), options));
  const text = rest.splice(0, end === -1 ? rest.length : end).slice(Number(isEscaped));
  takeFlags();

  // Where the text should be, a lone flag is no text.
  const words = [...operands, ...(isEscaped ? [] : text)];
  const lone = words.length === textAt + 1 ? words : words.slice(0, textAt);
  if (lone.some((word) => word === '--help' || word === '-h')) return [...path, '--help'];
  const unfinished = [...operands, ...lone].find((word) => options.some(({ long }) => long === word));
  if (unfinished) throw new UserError(`${unfinished} needs a value.`);
  const edges = isEscaped ? [] : [...text.slice(0, 1), ...(text.includes('--') ? [] : text.slice(-2))];
  for (const word of [...operands, ...edges]) refuseMisspelt(word, options);
  return [...path, ...flags, '--', ...operands, ...text];
}

/** The flag that these words start with, as one word, so that its value cannot be taken for another flag. */
function flagAt([first = '', second]: string[], options: Option[]): { word: string; length: number } | undefined {
  if (options.some(({ long, required }) => required && first.startsWith(`${long}=`))) return { word: first, length: 1 };
  const option = options.find(({ long }) => long === first);
  if (!option?.required) return option && { word: first, length: 1 };
  return second === undefined ? undefined : { word: `${first}=${second}`, length: 2 };
}

function areFlags(words: string[], options: Option[]): boolean {
  const flag = flagAt(words, options);
  return flag ? areFlags(words.slice(flag.length), options) : words.length === 0;
}

/** Taken as text, `--worktre` would start an agent in the main checkout. */
function refuseMisspelt(word: string, options: Option[]): void {
  const typed = /^--[\w-]+(?==\S*$|$)/.exec(word)?.[0];
  const known = options.flatMap(({ long }) => long ?? []);
  const meant = typed && !known.includes(typed) && closest(typed, known);
  if (meant)
    throw new UserError(`There is no flag ${typed}. Did you mean ${meant}? If it is text, put -- before the text.`);
}
