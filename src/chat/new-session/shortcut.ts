import { agentOn, type Host, ifInTime } from '../../hosts/host.js';
import { looksLikeGitUrl, Refusal } from '../../hosts/session.js';
import { unquoted } from '../../hosts/typed-path.js';
import type { Chat } from '../feature.js';
import { onMachine } from '../wording.js';
import type { Choices } from './last-time.js';
import { namesIn, placeNamed } from './places.js';

interface Shortcut {
  choices: Choices;
  task: string;
}

/**
 * `/new api codex fix the login bug`: a directory or a preset, then perhaps an agent, then the task. The machine is the
 * one in `api@laptop`, else the only one that has the place, else that of the topic.
 */
export async function readShortcut(chat: Chat, argument: string, here: Host | undefined): Promise<Shortcut> {
  const { hosts } = chat;
  if (!hosts.areSeveral) return readOn(chat, hosts.local, argument);
  const [whole = '', place = '', name] =
    /^(["“”„«'‘’‚`].+?["“”»'‘’`]|\S+)@([a-z][a-z0-9-]*)(?=\s|$)/i.exec(argument) ?? [];
  if (name && (hosts.find(name.toLowerCase()) || !place.includes('/')))
    return readOn(chat, hosts.named(name), place + argument.slice(whole.length));

  const own = readOn(chat, hosts.local, argument);
  const others = hosts.remotes.map((host) => ifInTime(host, readOn(chat, host, argument)));
  const found = (await Promise.allSettled([own, ...others])).flatMap(
    (each) => (each.status === 'fulfilled' && each.value) || [],
  );
  const chosen = found.length === 1 ? found[0] : found.find(({ choices }) => hosts.of(choices) === here);
  if (chosen || found.length === 0) return chosen ?? own;
  const names = found.map(({ choices }) => hosts.of(choices).name);
  throw new Refusal(
    `That is on ${names.join(' and ')}. Put @${names.at(-1)} or another name right after it, or send /new alone to choose.`,
  );
}

/** The same with a git URL in the place's stead. Without a machine's name after it, it is cloned where the topic is. */
export function readCloneShortcut(
  { hosts, settings }: Chat,
  argument: string,
  here: Host | undefined,
): { host: Host; typed: string; agent: string; task: string } | undefined {
  const [, first = '', rest = ''] = /^(\S+)\s*(.*)/s.exec(argument) ?? [];
  const [, beforeName = '', name] = /^(.+)@([a-z][a-z0-9-]*)$/i.exec(first) ?? [];
  const chosen = name === undefined ? undefined : hosts.find(name.toLowerCase());
  const typed = unquoted(chosen ? beforeName : first);
  if (!looksLikeGitUrl(typed)) return undefined;
  const host = chosen ?? here ?? hosts.local;
  const { named, task } = agentAndTask(host, rest);
  return { host, typed, agent: named ?? settings.provider, task };
}

function agentAndTask(host: Host, text: string): { named: string | undefined; task: string } {
  const [, first = '', rest = ''] = /^(\S+)\s*(.*)/s.exec(text) ?? [];
  const named = agentOn(host, first.toLowerCase())?.name;
  return { named, task: named ? rest : text };
}

export async function readOn(chat: Chat, host: Host, argument: string): Promise<Shortcut> {
  const { hosts, catalogue, settings } = chat;
  const [first, rest] = await host.call('splitPlace', { argument, ...namesIn(chat) });
  const place = await placeNamed(chat, host, first);
  if (!place)
    throw new Refusal(
      `No directory or preset is called ${first}${onMachine(hosts, host)}. Put a path with spaces in quotes, or send /new alone to choose one.`,
    );
  const name = 'preset' in place ? place.preset : undefined;
  const preset = name ? catalogue.presets[name] : undefined;
  const directory =
    'pick' in place
      ? place.pick
      : await host.call('findDirectory', { text: preset?.directory ?? '', favourites: catalogue.favourites });
  if (!directory)
    throw new Refusal(
      `The preset ${name} names no directory that exists${onMachine(hosts, host)}. Send /new alone to choose one.`,
    );
  const { named, task } = agentAndTask(host, rest);
  return {
    choices: {
      host: host.isLocal ? undefined : host.name,
      directory,
      preset: name,
      agent: named ?? preset?.agent ?? settings.provider,
    },
    task,
  };
}
