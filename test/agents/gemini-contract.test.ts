import { describe } from 'vitest';
import { contract } from '../contract/index.ts';
import { gemini } from '../support/gemini.ts';

describe('Gemini CLI with hooks', () => {
  contract({ agent: gemini }, ['conversation']);
});

// Hooks only name the transcript, so prompts take the harder way, on which it has to be found.
describe('Gemini CLI without hooks', () => {
  contract({ agent: gemini, hooks: false }, ['prompts']);
});
