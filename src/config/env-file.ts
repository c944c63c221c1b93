import { parse } from 'dotenv';
import { readTextFile } from '../system/text-file.js';

/** Reads a .env file as editors and word processors save it. Returns undefined when there is no such file. */
export function readEnvFile(path: string): Record<string, string> | undefined {
  const text = readEnvText(path);
  return text === undefined ? undefined : parse(text);
}

export function readEnvText(path: string): string | undefined {
  const text = readTextFile(path);
  return text && withPlainTypography(text);
}

function withPlainTypography(text: string): string {
  return (
    text
      // Zero-width and direction marks come along when a value is copied from a chat.
      .replace(/[\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]/g, '')
      .replace(/[\u00a0\u2007\u202f]/g, ' ')
      // Only the pair around a value is a quote; an apostrophe inside a path stays as it is.
      .replace(/^([^=\n]*=[ \t]*)[“”„‘’‚](.*?)[“”‘’](?=[ \t]*(?:#.*)?$)/gm, "$1'$2'")
  );
}
