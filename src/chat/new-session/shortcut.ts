import { Refusal } from '../../sessions/session.js';
import type { Chat } from '../feature.js';
import type { Choices } from './last-time.js';
import { favouritesOf, findDirectory, placeNamed, splitPlace } from './places.js';

/** `/new api codex fix the login bug`: a directory or a preset, then perhaps an agent, then the task. */
export function readShortcut(chat: Chat, argument: string): { choices: Choices; task: string } {
  const { catalogue, sessions, settings, starter } = chat;
  const [first, rest] = splitPlace(chat, argument);
  const [, second = '', afterAgent = ''] = /^(\S+)\s*(.*)/s.exec(rest) ?? [];
  const place = placeNamed(chat, first);
  if (!place)
    throw new Refusal(
      `No directory or preset is called ${first}. Put a path with spaces in quotes, or send /new alone to choose one.`,
    );
  const name = 'preset' in place ? place.preset : undefined;
  const preset = name ? catalogue.presets[name] : undefined;
  const known = [...favouritesOf(chat), ...starter.recentDirectories()];
  const directory = 'pick' in place ? place.pick : findDirectory(preset?.directory ?? '', known);
  if (!directory)
    throw new Refusal(`The preset ${name} names no directory that exists. Send /new alone to choose one.`);
  const named = sessions.launcher.kind(second.toLowerCase())?.name;
  return {
    choices: { directory, preset: name, agent: named ?? preset?.agent ?? settings.provider },
    task: named ? afterAgent : rest,
  };
}
