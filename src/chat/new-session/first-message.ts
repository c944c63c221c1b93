import { clip, concat, italic, lines, type Piece } from '../../telegram/rich-text.js';
import type { Incoming } from '../feature.js';
import { type Attachment, attachmentIn } from '../files/uploads.js';
import { count, oneLine } from '../wording.js';

/** All that was sent before the session existed. It reaches the agent as one prompt. */
export interface FirstMessage {
  task: string;
  files?: Attachment[] | undefined;
  /** It is all the user's own text, and so may act as a command. */
  typedByUser: boolean;
}

export const nothingYet: FirstMessage = { task: '', typedByUser: true };

export function withText({ task, files, typedByUser }: FirstMessage, text: string): FirstMessage {
  return { task: [task, text].filter(Boolean).join('\n\n'), files, typedByUser };
}

export function withMessage(first: FirstMessage, incoming: Incoming): FirstMessage {
  const file = attachmentIn(incoming.message);
  return {
    ...withText(first, incoming.text),
    ...(file && { files: [...(first.files ?? []), file] }),
    typedByUser: first.typedByUser && isTyped(incoming),
  };
}

export function isTyped({ message }: Incoming): boolean {
  return message.text !== undefined && !message.forward_origin && !message.via_bot;
}

/** Shows every part, so that nothing joins unseen. */
export function describeFirstMessage({ task, files = [] }: FirstMessage): Piece {
  const parts = task.split('\n\n').filter(Boolean);
  const shown = parts.length > 4 ? [...parts.slice(0, 1), '…', ...parts.slice(-2)] : parts;
  if (parts.length + files.length === 0) return undefined;
  return lines(
    concat('First message', files.length > 0 && `, with ${count(files.length, 'file')}`, parts.length > 0 && ':'),
    ...shown.map((part) => italic(clip(oneLine(part), 100))),
  );
}
