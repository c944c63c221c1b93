import { basename } from 'node:path';
import { type Host, type Output, Unreachable } from '../../hosts/host.js';
import { isAnyOf, Refusal } from '../../hosts/session.js';
import { fetchFile } from '../../hosts/transfer.js';
import { sightingsKind } from '../../store/kinds/pictures.js';
import { digestOf, idOf, newId } from '../../store/records.js';
import { clip, code, lines } from '../../telegram/rich-text.js';
import type { Chat, Feature } from '../feature.js';
import { seemsToHoldSecrets, withSecretsMasked } from './guards.js';
import { type Sightings, sightedIn } from './sightings.js';

const maxPerTurn = 6;
/** The rest is kept for the turn's end, so that its drafts cannot crowd out its result. */
const maxWhileWorking = 3;
/** After a long absence, only the last turns are worth their pictures. */
const maxWaitingTurns = 3;

type Image = Output<'findImages'>[number];

/** Names the message that shows these very bytes in a topic, which is how an image appears only once. */
export function pictureKey(topic: string, digest: string): string {
  return `picture:${idOf(topic, digest)}`;
}

/** The images that an agent makes, looks at or names, in its topic. */
export function pictures({ hosts, sessions, bindings, outbox, records, transaction, settings, log }: Chat): Feature {
  const turns = records(sightingsKind);
  const busy = new Set<string>();
  const turnsOf = (sessionId: string): Sightings[] => turns.all().filter((turn) => turn.sessionId === sessionId);

  function topicOf(sessionId: string): string | undefined {
    const binding = bindings.get(sessionId);
    return binding?.verbosity === 'quiet' ? undefined : binding?.topic;
  }

  function nextDue(sessionId: string): Sightings | undefined {
    return turnsOf(sessionId).find(
      ({ endedAt, mentions, shown }) => endedAt !== undefined || (mentions.length > 0 && shown < maxWhileWorking),
    );
  }

  /** Outside the event's transaction, and after the reply that it may have queued. */
  function wake(sessionId: string): void {
    if (busy.has(sessionId) || !nextDue(sessionId)) return;
    busy.add(sessionId);
    setImmediate(() => work(sessionId).catch((error) => log.warn('Could not show pictures', error)));
  }

  async function work(sessionId: string): Promise<void> {
    try {
      for (let turn = nextDue(sessionId); turn; turn = nextDue(sessionId)) {
        const isSettled = await show(turn).catch((error) => {
          if (error instanceof Unreachable) throw error;
          log.warn('Could not look for pictures', error);
          return true;
        });
        if (turn.endedAt !== undefined) turns.delete(turn.id);
        else if (isSettled) forgetMentions(turn);
      }
    } catch (error) {
      // They stay stored until the machine is back.
      if (!(error instanceof Unreachable)) throw error;
    } finally {
      busy.delete(sessionId);
    }
  }

  /** Unless more has been mentioned meanwhile. Then all are looked at again, since a file may have been written anew. */
  function forgetMentions({ id, mentions }: Sightings): void {
    if (turns.get(id)?.mentions === mentions) turns.update(id, { mentions: [] });
  }

  /** Resolves with false when some must wait for the turn's end. */
  async function show(turn: Sightings): Promise<boolean> {
    const { id, sessionId, directory, mentions, startedAt: from, endedAt } = turn;
    const [session, topic] = [sessions.get(sessionId), topicOf(sessionId)];
    const unnamed = endedAt !== undefined && turn.hasUsedTools;
    if (!session || !topic || (mentions.length === 0 && !unnamed)) return true;
    const host = hosts.of(session);
    const found = await host.call('findImages', { directory, mentions, from, until: endedAt ?? Date.now(), unnamed });
    const fresh = [...new Map(found.map((image) => [pictureKey(topic, image.digest), image]))].filter(
      ([key]) => !outbox.has(key),
    );
    const limit = endedAt === undefined ? maxWhileWorking : maxPerTurn;
    let { shown } = turn;
    for (const [index, [key, image]] of fresh.entries()) {
      if (shown >= limit) return false;
      const content = await contentOf(host, directory, image);
      if (!content || outbox.has(key) || topicOf(sessionId) !== topic) continue;
      const more = ++shown === maxPerTurn ? fresh.length - index - 1 : 0;
      const text = lines(code(clip(image.name, 300)), more > 0 && `${more} more not shown. Send /file to browse.`);
      transaction(() => {
        const file = { name: basename(image.name), content };
        outbox.showImage(key, { topic, priority: 'progress' }, file, { text });
        turns.update(id, { shown });
      });
    }
    return true;
  }

  /** Nothing for one that `/file` would ask about, or that is being written anew. */
  async function contentOf(host: Host, directory: string, { name, size, digest }: Image): Promise<Buffer | undefined> {
    try {
      const content = await fetchFile(host, directory, name, size);
      const mayBeShown = digestOf(content) === digest && !seemsToHoldSecrets(content);
      return mayBeShown ? withSecretsMasked(content, settings.secrets) : undefined;
    } catch (error) {
      if (error instanceof Refusal && !(error instanceof Unreachable)) return undefined;
      throw error;
    }
  }

  function wakeAll(): void {
    for (const { sessionId } of turns.all()) wake(sessionId);
  }

  return {
    onStart: wakeAll,
    onHost: (_, { type }) => void (type === 'reachable' && wakeAll()),

    onSession({ id: sessionId, directory, shell }, event) {
      const all = turnsOf(sessionId);
      const turn = all.find(({ endedAt }) => endedAt === undefined);
      if (event.type === 'closed') {
        for (const { id } of all) turns.delete(id);
      } else if (event.type === 'turn-started' && !turn && shell !== 'on') {
        for (const { id } of all.slice(0, -maxWaitingTurns)) turns.delete(id);
        const nothingYet = { running: {}, mentions: [], hasUsedTools: false, shown: 0 };
        turns.put({ id: newId(), sessionId, directory, startedAt: event.at, ...nothingYet });
      } else if (turn && isAnyOf(event, 'turn-ended', 'agent-exited', 'pane-changed')) {
        turns.update(turn.id, { endedAt: event.type === 'turn-ended' ? event.at : Date.now() });
        wake(sessionId);
      } else if (turn && isAnyOf(event, 'text', 'tool-started', 'tool-ended') && topicOf(sessionId)) {
        turns.update(turn.id, sightedIn(event, turn));
        wake(sessionId);
      }
    },
  };
}
