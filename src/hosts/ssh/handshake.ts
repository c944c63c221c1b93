import type { Readable } from 'node:stream';
import * as v from 'valibot';
import { parseJson } from '../../system/json.js';

// Before the protocol begins, the end that dials and the relay at the other end say one line each.
// No release may change what is here, or it could not tell another that their versions differ.
const marker = 'panegram-link ';
const maxNoiseBytes = 256 * 1024;
const label = v.pipe(v.string(), v.maxLength(200));

export const request = v.object({
  protocol: v.number(),
  release: label,
  /** Tells the tmux server that it watches from all others. */
  place: label,
  /** From a node: what tells it from another of the same name. */
  node: v.optional(label),
  /** From a node: a person has just run `panegram join`. Only then may it become a new machine. */
  isJoining: v.optional(v.boolean()),
});
export type LinkRequest = v.InferOutput<typeof request>;

export const answer = v.object({
  /** Why there will be no link, with the remedy. */
  refusal: v.optional(v.pipe(v.string(), v.maxLength(2000))),
  /** Only a person can mend it, so there is no hurry to dial again. */
  isLasting: v.optional(v.boolean()),
  /** To a node: what the hub calls it. */
  name: v.optional(label),
});
export type LinkAnswer = v.InferOutput<typeof answer>;

/** It starts on a new line, since a start-up file may have left one unfinished. */
export function markedLine(content: LinkRequest | LinkAnswer): string {
  return `\n${marker}${JSON.stringify(content)}\n`;
}

/** Skips what comes before the line, and leaves the stream paused just after it. Nothing when it ends first. */
export function readMarkedLine<Content>(
  stream: Readable,
  schema: v.GenericSchema<unknown, Content>,
): Promise<Content | undefined> {
  return new Promise((resolve, reject) => {
    // A start-up file that reads a line takes the empty one before it.
    let read = Buffer.from('\n');
    const onEnd = (): void => resolve(undefined);
    const onData = (chunk: Buffer): void => {
      read = Buffer.concat([read, chunk]);
      const start = read.indexOf(`\n${marker}`);
      const end = start < 0 ? -1 : read.indexOf('\n', start + 1);
      if (end < 0 && read.length <= maxNoiseBytes) return;
      stream.pause().off('data', onData).off('end', onEnd).off('close', onEnd);
      if (end < 0) return reject(new Error(`printed more than ${maxNoiseBytes / 1024} KB before Panegram began`));
      if (end + 1 < read.length) stream.unshift(read.subarray(end + 1));
      const content = parseJson(schema, read.toString('utf8', start + 1 + marker.length, end));
      if (content) resolve(content);
      else reject(new Error('sent a first line that cannot be read'));
    };
    stream.on('data', onData).on('end', onEnd).on('close', onEnd);
  });
}
