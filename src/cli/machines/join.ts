import * as v from 'valibot';
import { loadMachineSettings, type SettingSources } from '../../config/settings.js';
import { readStatus } from '../status.js';
import { ask } from './report.js';
import { ensureNode } from './start-node.js';

/** `panegram join`. */
export async function joinHub(
  sources: SettingSources,
  target: string,
  options: { name?: string; command?: string },
): Promise<string> {
  const { directory, hostName } = loadMachineSettings(sources);
  const { undo } = await ensureNode(sources);
  try {
    const input = { ...options, target, hostName };
    const name = await ask(directory, 'join', input, v.string());
    return [
      `This machine has joined ${target} as ${name}, and dials it again whenever the link ends.`,
      'To keep that up after a reboot, run: panegram service install --node',
    ].join('\n');
  } catch (error) {
    await undo();
    throw error;
  }
}

/** `panegram leave`. Only a running node can change its state. */
export async function leaveHub(sources: SettingSources): Promise<string> {
  const { directory } = loadMachineSettings(sources);
  const { undo } = await ensureNode(sources);
  try {
    const left = await ask(directory, 'leave', {}, v.nullable(v.object({ target: v.string(), name: v.string() })));
    if (left)
      return `This machine no longer dials ${left.target}. To close its topics, run there: panegram host remove ${left.name}`;
    const status = await readStatus(directory);
    const isDialled = 'linked' in status && status.linked;
    return `This machine has joined no hub.${isDialled ? ' A hub dials it: run `panegram host remove` there.' : ''}`;
  } finally {
    await undo();
  }
}
