import { closeSync, fstatSync, openSync, readdirSync, readSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { ifPresent } from './files.js';

const chunkBytes = 64 * 1024;
const maxLineBytes = 32 * 1024 * 1024;
const newline = 0x0a;

export interface Line {
  /** Empty for a line over the size limit. */
  text: string;
  /** The offset just after the line's newline. */
  end: number;
}

export interface LogFile {
  path: string;
  updatedAt: number;
}

/** The `.jsonl` files in a folder, the last written first. The folder and each file may be gone at any moment. */
export function logsIn(folder: string, { recursive = false, prefix = '' } = {}): LogFile[] {
  return (ifPresent(() => readdirSync(folder, { recursive, encoding: 'utf8' })) ?? [])
    .filter((name) => name.startsWith(prefix) && name.endsWith('.jsonl'))
    .map((name) => join(folder, name))
    .map((path) => ({ path, updatedAt: statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0 }))
    .sort((a, b) => b.updatedAt - a.updatedAt);
}

/** The complete lines from `offset` on. A line that is still being written is left for the next time. */
export function* linesAfter(path: string, offset: number): Generator<Line> {
  const file = openSync(path, 'r');
  try {
    let start = offset;
    const size = fstatSync(file).size;
    for (let position = offset; position < size; position += chunkBytes) {
      const chunk = read(file, position, Math.min(size, position + chunkBytes));
      for (let at = chunk.indexOf(newline); at >= 0; at = chunk.indexOf(newline, at + 1)) {
        const end = position + at + 1;
        yield { text: textOf(file, start, end - 1, chunk, position), end };
        start = end;
      }
    }
  } finally {
    closeSync(file);
  }
}

/** The complete lines, newest first. The cost depends on how many are taken, not on the size of the file. */
export function* linesBackwards(path: string, until = Infinity): Generator<Line> {
  const file = openSync(path, 'r');
  try {
    let end: number | undefined;
    for (let limit = Math.min(until, fstatSync(file).size); limit > 0; limit -= chunkBytes) {
      const position = Math.max(0, limit - chunkBytes);
      const chunk = read(file, position, limit);
      for (let at = chunk.lastIndexOf(newline); at >= 0; at = at === 0 ? -1 : chunk.lastIndexOf(newline, at - 1)) {
        const start = position + at + 1;
        if (end !== undefined) yield { text: textOf(file, start, end - 1, chunk, position), end };
        end = start;
      }
    }
    if (end !== undefined) yield { text: textOf(file, 0, end - 1, Buffer.alloc(0), 0), end };
  } finally {
    closeSync(file);
  }
}

function textOf(file: number, start: number, end: number, chunk: Buffer, position: number): string {
  if (start >= position && end <= position + chunk.length)
    return chunk.toString('utf8', start - position, end - position);
  return end - start > maxLineBytes ? '' : read(file, start, end).toString('utf8');
}

function read(file: number, start: number, end: number): Buffer {
  const buffer = Buffer.allocUnsafe(end - start);
  return buffer.subarray(0, readSync(file, buffer, 0, buffer.length, start));
}
