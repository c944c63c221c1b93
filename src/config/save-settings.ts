import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'dotenv';
import { replaceFile } from '../system/files.js';
import { UserError } from '../system/user-error.js';
import { readEnvText } from './env-file.js';

/** Sets these in the directory's .env, and keeps every other line. Returns the file's path. */
export function saveSettings(directory: string, values: Record<string, string>): string {
  const path = join(directory, '.env');
  const before = readEnvText(path);
  let text = before ?? '';
  for (const [name, value] of Object.entries(values)) {
    const line = lineFor(name, value);
    const old = new RegExp(`^[ \\t]*(?:export[ \\t]+)?${name.replaceAll('.', '\\.')}[ \\t]*(?:=|: ).*$`, 'gm');
    text = old.test(text) ? text.replace(old, () => line) : `${text.replace(/[^\n]$/, '$&\n')}${line}\n`;
  }
  // The new file takes the old one's mode, so that must be private first.
  if (before !== undefined) chmodSync(path, 0o600);
  replaceFile(path, text);
  return path;
}

/** A .env has no escapes for quotes, so the first form that reads back the same is taken. */
function lineFor(name: string, value: string): string {
  const quotes = [...(/^[\w:,./@-]*$/.test(value) ? [''] : []), "'", '"', '`'];
  const line = quotes.map((quote) => `${name}=${quote}${value}${quote}`).find((each) => parse(each)[name] === value);
  if (!line) throw new UserError(`The value of ${name} cannot be written to a .env file. Take the quotes out of it.`);
  return line;
}
