import type { Key } from '../terminal.js';
import { plainLines, readQuestion, type ScreenQuestion } from './question.js';

/** How to read a program by its screen alone. */
export interface ScreenDialect {
  lines(styledRows: string[]): string[];
  question(lines: string[]): ScreenQuestion | undefined;
  /** Why a text must wait. */
  obstacle?(lines: string[]): string | undefined;
  /** The same for a view over the main conversation, as far as the agent's own reader still knows its rows. */
  coverIn?(styledRows: string[]): string | undefined;
  /** Begins the line that holds a draft, which is no reply. */
  draftMark?: string;
  interruptKeys: Key[];
}

// Not Ctrl-C, which makes many of them quit.
export const anyProgram: ScreenDialect = { lines: plainLines, question: readQuestion, interruptKeys: ['Escape'] };
