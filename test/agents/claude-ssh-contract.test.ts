import { describe } from 'vitest';
import { farScenario } from '../contract/far-scenario.ts';
import { contract } from '../contract/index.ts';
import { claude } from '../support/claude.ts';

describe('Claude Code on another machine, through ssh', () => {
  contract({ agent: claude, open: farScenario });
});
