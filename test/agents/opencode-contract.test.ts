import { describe } from 'vitest';
import { contract } from '../contract/index.ts';
import { opencode } from '../support/opencode.ts';

// The plugin changes only how the same requests travel.
describe('OpenCode on its port', () => {
  contract({ agent: opencode, hooks: false });
});
