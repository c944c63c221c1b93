import type { InferOutput } from 'valibot';
import type * as stored from '../store/kinds/values.js';

export type Content = InferOutput<typeof stored.content>;
export type Prompt = InferOutput<typeof stored.prompt>;
export type Choice = InferOutput<typeof stored.choice>;
export type Question = InferOutput<typeof stored.question>;
export type QuestionAnswer = InferOutput<typeof stored.questionAnswer>;

export type Answer = { choice: string } | { reason: string } | { answers: QuestionAnswer[] };

export type PromptEnding = 'bridge' | 'desk' | 'desk-allowed' | 'desk-denied' | 'withdrawn';

export type PromptEvent =
  /** Reported again, with the same id, when an open prompt changes. */
  { type: 'prompt-opened'; prompt: Prompt } | { type: 'prompt-closed'; id: string; ending: PromptEnding };
