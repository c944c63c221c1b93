import type { InlineKeyboardButton, ReactionTypeEmoji } from 'grammy/types';
import type { ItemOf } from '../../store/kind.js';
import type { callKind, sketchKind } from '../../store/kinds/telegram.js';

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

export type Call = ItemOf<typeof callKind>;

export type Sketch = ItemOf<typeof sketchKind>;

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

/** It carries an image of its own, and no sketch of a screen. */
export function isImage(call: Call): call is Extract<Call, { kind: 'picture' }> & { name: string } {
  return call.kind === 'picture' && call.name !== undefined;
}

/** An image that nobody waits for, and so nothing waits behind. */
export function isSpare({ call, priority }: Job): boolean {
  return priority === 'progress' && isImage(call);
}
