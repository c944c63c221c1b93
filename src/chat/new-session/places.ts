import type { Host, Output } from '../../hosts/host.js';
import { quoted, unquoted } from '../../hosts/typed-path.js';
import type { Chat } from '../feature.js';

/** What the user means by a path or a name on this machine. */
export function placeNamed(chat: Chat, host: Host, typed: string): Promise<Output<'placeNamed'>> {
  return host.call('placeNamed', { typed, ...namesIn(chat) });
}

export function namesIn({ catalogue }: Chat): { favourites: string[]; presets: string[] } {
  return { favourites: catalogue.favourites, presets: Object.keys(catalogue.presets) };
}

/** Unlike `/review`. It may still be a sentence that begins with a file. */
export function beginsLikePath(typed: string): boolean {
  const text = unquoted(typed);
  return /^(~$|~\/|\/[^\s/]*\/)/.test(text) && !text.includes('\n');
}

/** A path and nothing else. One with spaces must exist. */
export async function isPath(chat: Chat, host: Host, typed: string): Promise<boolean> {
  if (!beginsLikePath(typed)) return false;
  if (!/\s/.test(typed) || unquoted(typed) !== typed) return true;
  return host.isReachable && (await placeNamed(chat, host, typed)) !== undefined;
}

/** In answer to "Where?", a lone word or a line that begins like a path is a try at naming a place. */
export function mayBePlace(typed: string): boolean {
  return /^(\S+|(~|\S*\/).*)$/.test(unquoted(typed)) || quoted.exec(typed)?.[0] === typed;
}
