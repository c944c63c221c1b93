import { uncover } from '../../terminal/cover.js';
import type { Driver } from '../../terminal/driver.js';
import { nextMode } from '../../terminal/mode.js';
import type { AgentAction } from '../agent.js';
import type { Status } from './files.js';
import type { Screen } from './screen.js';
import { coverOf } from './views.js';

/** What the toolbar offers. */
export async function actionsOf(driver: Driver<Screen>, status: () => Status | undefined): Promise<AgentAction[]> {
  const { composer } = await driver.read();
  const remote = status()?.bridgeSessionId ? 'Remote Control: active' : 'Remote Control';
  const modeIn = (screen: Screen): string | undefined =>
    screen.composer && !screen.dialog && !coverOf(screen) && status()?.status !== 'waiting'
      ? (screen.composer.mode ?? '')
      : undefined;
  const cycle = async (): Promise<void> => {
    await driver.act(async () => uncover(driver, coverOf, await driver.read()));
    await nextMode(driver, modeIn);
  };
  return [
    { id: 'mode', label: composer?.mode ? `Mode: ${composer.mode}` : 'Mode', effect: cycle },
    { id: 'remote', label: remote, effect: '/remote-control' },
  ];
}
