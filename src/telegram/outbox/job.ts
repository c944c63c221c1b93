import type { InlineKeyboardButton, ReactionTypeEmoji } from 'grammy/types';
import type { RichText } from '../rich-text.js';

/** Most urgent first. The position is stored. */
export const priorities = ['prompt', 'answer', 'reply', 'progress'] as const;
export type Priority = (typeof priorities)[number];

export type Keyboard = InlineKeyboardButton[][];
export type Reaction = ReactionTypeEmoji['emoji'];

export interface MessageOptions {
  buttons?: Keyboard | undefined;
  /** Messages are silent unless they ask to ring. A word says why, for whoever decides. */
  ring?: boolean | 'turn' | 'reminder' | undefined;
  replyTo?: number | undefined;
  /** For progress: when the work began. The longer it lasts, the less often its message changes. */
  since?: number | undefined;
}

interface Upload extends MessageOptions {
  /** How often it has broken off while Telegram answered other calls. */
  tries?: number;
}

/** What is to be done, as it is stored. */
export type Call =
  /** With a key whose message exists, an edit. `amendOnly` drops it when there is none. */
  | ({ kind: 'text'; text: RichText; amendOnly?: boolean } & MessageOptions)
  | ({ kind: 'document'; name: string; text: RichText } & Upload)
  /** Its file is a sketch, which is drawn only when its turn has come. With no file, only the caption changes. */
  | ({ kind: 'picture'; text: RichText; asDocument?: boolean | undefined; amendOnly?: boolean } & Upload)
  | { kind: 'delete' }
  | { kind: 'close-topic'; closed: boolean }
  | { kind: 'pin'; messageId: number; pinned: boolean }
  | { kind: 'react'; messageId: number; emoji: Reaction }
  | { kind: 'rename-topic'; name: string };

export interface Job {
  id: number;
  topic: string;
  priority: Priority;
  /** Names the message that the job makes or changes. There is one job at most for a key. */
  key: string | undefined;
  /** Counts replacements, so that one made while the job is in flight is not taken for done. */
  revision: number;
  /** Shared by the parts of one long message. */
  batch: string | undefined;
  call: Call;
  /** It needs the topic, unlike a job that only touches a message which is there. */
  entersTopic: boolean;
}

export function isUpload(call: Call): call is Extract<Call, { kind: 'document' | 'picture' }> {
  return call.kind === 'document' || call.kind === 'picture';
}
