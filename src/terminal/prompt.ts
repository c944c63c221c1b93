export interface Content {
  /** Under a key pad, a `screen` may hold colour codes. */
  format: 'markdown' | 'code' | 'screen';
  text: string;
  language?: string;
}

export interface Prompt {
  id: string;
  title: string;
  /** Short facts about the request, such as the agent's reason or the subagent that asks. */
  notes: string[];
  /** What is being approved, whole. */
  content?: Content;
  questions?: Question[];
  choices: Choice[];
  /** A refusal can carry a message for the agent. */
  takesReason: boolean;
  /** It stops the agent's work, unlike a menu that the user opened. */
  blocksWork: boolean;
}

export interface Choice {
  /** At most 16 bytes. An id never changes its meaning while the prompt is open. */
  id: string;
  /** `allow` approves once; `always` approves and grants what the label says; a `key` may leave the prompt open. */
  kind: 'allow' | 'always' | 'deny' | 'option' | 'key';
  label: string;
}

export interface Question {
  text: string;
  options: { label: string; description: string }[];
  multiple: boolean;
}

export interface QuestionAnswer {
  /** Indexes into the question's options. */
  picked: number[];
  text?: string;
}

export type Answer = { choice: string } | { reason: string } | { answers: QuestionAnswer[] };

export type PromptEnding = 'bridge' | 'desk' | 'desk-allowed' | 'desk-denied' | 'withdrawn';

export type PromptEvent =
  /** Reported again, with the same id, when an open prompt changes. */
  { type: 'prompt-opened'; prompt: Prompt } | { type: 'prompt-closed'; id: string; ending: PromptEnding };
