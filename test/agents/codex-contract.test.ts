import { describe } from 'vitest';
import { contract } from '../contract/index.ts';
import { codex, codexWithoutDaemon } from '../support/codex.ts';

describe('Codex with its daemon', () => {
  contract({ agent: codex, hooks: false });
});

// Prompts are where keys can do harm, and where the two modes differ most.
describe('Codex without its daemon', () => {
  contract({ agent: codexWithoutDaemon, hooks: false }, ['prompts']);
});
