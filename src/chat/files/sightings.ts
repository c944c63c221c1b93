import type { SessionEvent } from '../../hosts/session.js';
import type { ItemOf } from '../../store/kind.js';
import type { sightingsKind } from '../../store/kinds/pictures.js';
import { stripEscapes } from '../../system/escapes.js';
import { imagesNamedIn, isImageName } from '../../system/image-names.js';

const maxMentions = 40;
/** Of a longer output, the end is read. */
const maxTextLength = 100_000;

export type Sightings = ItemOf<typeof sightingsKind>;
type Mention = Sightings['mentions'][number];

/** What an event adds to a turn's sightings. It knows the common events only, and so serves every agent. */
export function sightedIn(event: SessionEvent, { running, mentions }: Sightings): Partial<Sightings> {
  const withNew = (more: Mention[]): Mention[] => {
    const all = new Map([...more, ...mentions].map((mention) => [JSON.stringify(mention), mention]));
    return [...all.values()].sort((a, b) => Number(a.onlyIfNew) - Number(b.onlyIfNew)).slice(0, maxMentions);
  };
  if (event.type === 'text') return { mentions: withNew(mentionsIn(event.text, false)) };
  if (event.type === 'tool-started') {
    const { id, subject, path = subject } = event;
    // An SVG is read as source, and not looked at.
    const isLook = isImageName(path) && !/\.svg$/i.test(path) && path.length < 4096;
    const named = [...(isLook ? [{ spellings: [path], onlyIfNew: false }] : []), ...mentionsIn(path, true)];
    return { hasUsedTools: true, running: named.length > 0 ? { ...running, [id]: named } : running };
  }
  if (event.type !== 'tool-ended') return {};
  const calls = Object.entries(running);
  const named = calls.find(([id]) => id === event.id)?.[1] ?? [];
  // A failing test leaves a screenshot, but a failed look has seen nothing.
  const counted = named.filter(({ onlyIfNew }) => onlyIfNew || event.result === 'succeeded');
  return {
    running: Object.fromEntries(calls.filter(([id]) => id !== event.id)),
    mentions: event.result === 'refused' ? mentions : withNew([...counted, ...mentionsIn(event.output, true)]),
  };
}

/** A command or its output may only list images, so what it names counts only if the turn wrote it. */
function mentionsIn(text: string, onlyIfNew: boolean): Mention[] {
  const plain = stripEscapes(text.slice(-maxTextLength));
  return imagesNamedIn(plain, maxMentions).map((spellings) => ({ spellings, onlyIfNew }));
}
