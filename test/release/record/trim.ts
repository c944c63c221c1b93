import { readFileSync } from 'node:fs';

const maxText = 300;
const maxList = 1500;
const promptFields = ['rendered', 'shape'];

/** A transcript's lines, all of them, without the system prompts and lists of tools that make up most of its size. */
export function trimmedLines(path) {
  const lines = readFileSync(path, 'utf8').split('\n').slice(0, -1);
  return lines.map((line) => JSON.stringify(trim(JSON.parse(line))));
}

function trim(value) {
  if (typeof value === 'string') return value.length > maxText ? '[trimmed]' : value;
  if (value === null || typeof value !== 'object') return value;
  if (!Array.isArray(value)) {
    const fields = Object.entries(value).filter(([key]) => !promptFields.includes(key));
    return Object.fromEntries(
      fields.map(([key, each]) => [key, key === 'attachment' ? { type: each.type } : trim(each)]),
    );
  }
  const items = value.map(trim);
  return JSON.stringify(items).length > maxList ? [] : items;
}
