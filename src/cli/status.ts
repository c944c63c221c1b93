import * as v from 'valibot';
import { loadDirectory, type SettingSources } from '../config/settings.js';
import { callBridge, NotRunning, otherVersion } from '../control/client.js';
import { codeOf } from '../system/log.js';
import { UserError } from '../system/user-error.js';
import { isNode } from './machines/role.js';

const patienceMs = 5000;

const common = { pid: v.number(), uptimeSeconds: v.number(), sessions: v.number() };
const hubReport = v.looseObject({
  ...common,
  role: v.optional(v.undefined()),
  bot: v.string(),
  chatId: v.number(),
  unsent: v.number(),
  /** These two only when there are several. */
  machines: v.optional(v.number()),
  unreachable: v.optional(v.array(v.string())),
});
const nodeReport = v.looseObject({
  ...common,
  role: v.literal('node'),
  linked: v.boolean(),
  /** The target that it has joined. */
  hub: v.optional(v.string()),
  problem: v.optional(v.string()),
});
const report = v.union([hubReport, nodeReport]);

export type BridgeStatus = { state: 'stopped' | 'starting' } | ({ state: 'running' } & v.InferOutput<typeof report>);

/** `panegram status`. Resolves with the exit code, which is 3 for "not running" as with systemctl. */
export async function showStatus(sources: SettingSources, { json = false }: { json?: boolean }): Promise<number> {
  const status = await readStatus(loadDirectory(sources));
  const running = status.state === 'running';
  console.log(json ? JSON.stringify({ running, ...status }) : describeStatus(status, isNode(sources)));
  return running ? 0 : 3;
}

export async function readStatus(directory: string): Promise<BridgeStatus> {
  try {
    const answer = await callBridge(directory, 'status', {}, { signal: AbortSignal.timeout(patienceMs) });
    if (v.is(report, answer)) return { ...answer, state: 'running' };
    throw new UserError(otherVersion);
  } catch (error) {
    if (codeOf(error) === 'ABORT_ERR')
      throw new UserError(`Panegram did not answer within ${patienceMs / 1000} s. If that lasts, restart it.`);
    if (!(error instanceof NotRunning)) throw error;
    const { isLocked } = await import('../store/inspect.js');
    return { state: isLocked(directory) ? 'starting' : 'stopped' };
  }
}

export function describeStatus(status: BridgeStatus, onNode = false): string {
  if (onNode && status.state !== 'running') {
    return status.state === 'stopped'
      ? 'The node is not running. A hub that dials this machine starts it. Or start it with: panegram node'
      : 'The node has started, but is not ready yet.';
  }
  if (status.state !== 'running') {
    return status.state === 'stopped'
      ? 'Panegram is not running. Start it with: panegram'
      : 'Panegram has started, but is not ready: it waits for Telegram, for a chat or for setup. See its output.';
  }
  if (status.role === 'node') return describeNode(status);
  const { bot, chatId, pid, uptimeSeconds, sessions, unsent, machines, unreachable = [] } = status;
  const lost = unreachable.length > 0 ? ` Unreachable: ${unreachable.join(', ')}. See: panegram host list` : '';
  return [
    `Panegram is running as @${bot} in chat ${chatId} (pid ${pid}, up ${duration(uptimeSeconds)}).`,
    `Sessions: ${sessions}. Messages waiting to be sent: ${unsent}.`,
    ...(machines ? [`Machines: ${machines}.${lost}`] : []),
  ].join('\n');
}

function describeNode({
  pid,
  uptimeSeconds,
  sessions,
  linked,
  hub,
  problem,
}: v.InferOutput<typeof nodeReport>): string {
  const unlinked = hub
    ? `It has no link to ${hub}, and keeps dialling. ${problem ?? ''}`.trim()
    : 'No hub is linked. If one has added this machine, `panegram host list` there says why. If not, run `panegram host add` there, or `panegram join` here.';
  return [
    `Panegram is running as a node (pid ${pid}, up ${duration(uptimeSeconds)}).`,
    `Sessions: ${sessions}. ${linked ? `It is linked to ${hub ?? 'its hub'}.` : unlinked}`,
  ].join('\n');
}

function duration(seconds: number): string {
  if (seconds < 120) return `${seconds} s`;
  if (seconds < 7200) return `${Math.floor(seconds / 60)} min`;
  return seconds < 172_800 ? `${Math.floor(seconds / 3600)} h` : `${Math.floor(seconds / 86_400)} days`;
}
