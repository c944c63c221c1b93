import { claude } from '../support/claude.ts';
import { ages, looks } from './cell.ts';

ages(claude);
looks(claude, {
  'renderer of its own choice': { settings: { tui: undefined } },
  'fullscreen renderer': { settings: { tui: 'fullscreen' } },
  'vim mode': { settings: { editorMode: 'vim' }, driver: { ready: /INSERT/ } },
  'screen reader': { settings: { axScreenReader: true }, driver: { ready: /mode on\n.*\n\$/ } },
  'light ANSI theme, verbose': { settings: { theme: 'light-ansi', verbose: true } },
});
