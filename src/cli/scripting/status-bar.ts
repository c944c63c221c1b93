import { rmSync } from 'node:fs';
import { loadMachineSettings, withoutSecrets } from '../../config/settings.js';
import { callBridge, NotRunning } from '../../control/client.js';
import { replaceFile } from '../../system/files.js';
import { consentPath, installStatusBar, uninstallStatusBar } from '../../tmux/status-bar.js';
import { Tmux } from '../../tmux/tmux.js';

/** `panegram tmux …`. The bridge sets up each later tmux server by itself. */
export async function manageStatusBar(
  action: 'install' | 'uninstall',
  { envFile, dir }: { envFile?: string; dir?: string },
): Promise<string> {
  const { directory, tmuxSocket } = loadMachineSettings({ environment: process.env, envFile, directory: dir });
  if (action === 'install') replaceFile(consentPath(directory), '');
  else rmSync(consentPath(directory), { force: true });
  const tmux = new Tmux(tmuxSocket, withoutSecrets(process.env));
  try {
    const listing = await tmux.list();
    const key =
      listing && (await (action === 'install' ? installStatusBar : uninstallStatusBar)(tmux.runner(listing.server)));
    await callBridge(directory, 'status-bar').catch((error) => {
      if (!(error instanceof NotRunning)) throw error;
    });
    if (action === 'uninstall') return 'The status bar and the keys are as they were.';
    const jump = key
      ? `The prefix key and then ${key} jumps to the next waiting agent.`
      : 'The key that jumps to the next waiting agent is the first free one of N, a, g, A and G.';
    return `Each window now shows ! when its agent waits, … while it works and ✓ when it is idle.\n${jump}`;
  } finally {
    tmux.close();
  }
}
