import type { Host } from '../../hosts/host.js';
import { Refusal } from '../../hosts/session.js';
import { clip } from '../../telegram/rich-text.js';
import type { Request } from '../../workflows/prepare.js';
import type { Chat, Origin } from '../feature.js';
import { namesIn } from '../new-session/places.js';

/** Where a run would start, and with which agent. */
export interface Place {
  host: Host;
  directory: string;
  agent?: string | undefined;
}

/** The words after `/workflow`. Without a place of its own, the word after the name says where. */
export async function readRequest(
  chat: Chat,
  argument: string,
  own: Place | undefined,
): Promise<Pick<Request, 'workflow' | 'host' | 'directory' | 'agent' | 'preset' | 'task'>> {
  const [, workflow = '', rest = ''] = /^(\S+)\s*(.*)/s.exec(argument) ?? [];
  if (own) return { ...own, workflow, task: rest };
  const host = chat.hosts.local;
  const [typed, task] = await host.call('splitPlace', { argument: rest, ...namesIn(chat) });
  const place = typed ? await host.call('placeNamed', { typed, ...namesIn(chat) }) : undefined;
  const preset = place && 'preset' in place ? place.preset : undefined;
  const wanted = place && 'pick' in place ? place.pick : chat.catalogue.presets[preset ?? '']?.directory;
  const directory = wanted && (await host.call('findDirectory', { text: wanted }));
  if (!directory)
    throw new Refusal(
      `Say where: /workflow ${clip(workflow, 40)} DIRECTORY TASK. Or send it in the topic of a session there.`,
    );
  return { workflow, host, directory, preset, task };
}

/** That of the topic's session, also of one that has ended. */
export function placeOf({ hosts, ended }: Chat, { session, topic }: Origin): Place | undefined {
  const own = session ?? ended.get(topic)?.session;
  const agent = session?.shell ? undefined : session?.agentName;
  return own && { host: hosts.of(own), directory: own.directory, agent };
}
