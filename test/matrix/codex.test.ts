import { codex, codexWithoutDaemon } from '../support/codex.ts';
import { ages, looks } from './cell.ts';

const configured = (...lines) => ({ settings: { config: lines.join('\n') } });

// Panegram installs no hooks in Codex.
ages(codex, { hasHooks: false });
looks(
  codex,
  {
    'no daemon': { driver: codexWithoutDaemon },
    'effort ultra': configured('model_reasoning_effort = "ultra"'),
    'inline renderer': configured('tui.alternate_screen = "never"'),
    'raw output': configured('tui.raw_output_mode = true'),
    'vim mode': configured('tui.vim_mode_default = true'),
    'no animations or title': configured('tui.animations = false', 'tui.terminal_title = []'),
  },
  { hasHooks: false },
);
