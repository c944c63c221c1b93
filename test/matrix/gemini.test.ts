import { gemini } from '../support/gemini.ts';
import { ages, looks } from './cell.ts';

const general = { enableAutoUpdate: false, enableAutoUpdateNotification: false };
const bare = { hideFooter: true, hideBanner: true, hideWindowTitle: true, useBackgroundColor: false };

ages(gemini);
looks(gemini, {
  'alternate buffer': { settings: { ui: { useAlternateBuffer: true } } },
  'terminal buffer': { settings: { ui: { terminalBuffer: true } } },
  'vim mode': { settings: { general: { ...general, vimMode: true } }, driver: { ready: /INSERT/ } },
  'no footer, title or background': { settings: { ui: bare } },
  'screen reader': { settings: { ui: { accessibility: { screenReader: true } } } },
});
