import { agentOn, type Host } from '../../hosts/host.js';
import { Refusal, type Session } from '../../hosts/session.js';
import type { Chat } from '../feature.js';
import type { Ended } from './ended.js';

export type Revival = 'fresh' | 'continue' | { id: string };

/** Makes the function that brings an agent back into the topic that it had. */
export function reviver({
  hosts,
  sessions,
  bindings,
  ended,
  labels,
  outbox,
  log,
}: Chat): (entry: Ended, how: Revival) => Promise<void> {
  const reviving = new Set<string>();

  return async ({ id: topic, session: former, binding, launchFailed }, how) => {
    if (reviving.has(topic) || !ended.get(topic)) throw new Refusal('It has been started already.');
    reviving.add(topic);
    try {
      const host = hosts.of(former);
      const request = {
        ...former.launchedWith,
        agent: former.agentName ?? '',
        directory: former.directory,
        resume: await targetOf(host, former, how),
      };
      await sessions.launches.relaunch(
        host,
        { request, name: former.name, reuse: sessions.get(former.id)?.id },
        (session) => {
          // In the same window, the topic stays bound and sees its notices go. A former window must tell it nothing.
          if (session.id !== former.id) bindings.unbind(topic);
          for (const { id } of launchFailed ? sessions.inbox.leftByLaunch(former) : []) {
            if (session.id !== former.id) outbox.remove(`inbox:${id}`, { topic, priority: 'answer' });
            sessions.inbox
              .resend(id, session.id)
              .catch((error) => log.warn('Could not send a first message again', error));
          }
          labels.move(former.id, session.id);
          bindings.put({ ...binding, id: session.id, topic: undefined });
          bindings.bind(session.id, topic);
        },
      );
    } finally {
      reviving.delete(topic);
    }
  };
}

/** By id where that is possible, because the latest conversation in a directory may be a neighbour's. */
async function targetOf(
  host: Host,
  { agentName = '', directory, conversation, launchedWith }: Session,
  how: Revival,
): Promise<'latest' | { id: string } | undefined> {
  const launches = agentOn(host, agentName)?.launches ?? [];
  if (how === 'fresh') return undefined;
  // A launch that failed in a new window knows its conversation only from what it was asked to resume.
  const asked = typeof launchedWith?.resume === 'object' ? launchedWith.resume.id : undefined;
  const id = how === 'continue' ? (conversation ?? asked) : how.id;
  if (!launches.includes('resume') || !id) return launches.includes('continue') ? 'latest' : undefined;
  if ((await host.call('conversations', { agent: agentName, directory })).some((each) => each.id === id)) return { id };
  // A conversation that never had a prompt was never stored.
  if (how === 'continue') return undefined;
  throw new Refusal('That conversation is open elsewhere, or gone.');
}
