import { describe } from 'vitest';
import { contract } from '../contract/index.ts';
import { claude } from '../support/claude.ts';

describe('Claude Code with hooks', () => {
  contract({ agent: claude });
});

// Hooks change only how prompts travel.
describe('Claude Code without hooks, in its full-screen renderer', () => {
  contract({ agent: claude, hooks: false, settings: { tui: 'fullscreen' } }, ['prompts']);
});
