import type { Agent, AgentContext } from '../agents/agent.js';
import { isBefore, runningVersion } from '../system/installed-version.js';

type Versioned = Pick<Agent, 'label' | 'versions'>;

/**
 * For the topic: which side to update, when the process that runs is older than any that was tested, or is newer and
 * `isUnreadable`. Nothing otherwise, and nothing when its version cannot be told.
 */
export async function versionNotice(
  agent: Versioned,
  context: Pick<AgentContext, 'pids' | 'processes'>,
  { isUnreadable = false } = {},
): Promise<string | undefined> {
  const version = agent.versions && (await runningVersion(context, agent.versions.package));
  const advice = version ? adviceOn(agent, version) : undefined;
  if (advice?.update !== 'panegram') return advice?.text;
  return isUnreadable ? `${advice.text} Update Panegram.` : undefined;
}

/** Nothing for a version in the tested range. */
export function adviceOn(
  { label, versions }: Versioned,
  version: string,
): { update: 'agent' | 'panegram'; text: string } | undefined {
  if (!versions) return undefined;
  const { oldest, newest } = versions;
  if (isBefore(version, oldest))
    return {
      update: 'agent',
      text: `${label} ${version} is older than ${oldest}, the oldest that Panegram is tested with. Update ${label}.`,
    };
  const text = `${label} ${version} is newer than ${newest}, the newest that this Panegram is tested with.`;
  return isBefore(newest, version) ? { update: 'panegram', text } : undefined;
}
