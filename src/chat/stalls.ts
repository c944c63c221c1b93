import { isAnyOf, type Session, type SessionEvent } from '../hosts/session.js';
import { stallKind } from '../store/kinds/hand-over.js';
import { turnKind } from '../store/kinds/topics.js';
import { newId } from '../store/records.js';
import { stripEscapes } from '../system/escapes.js';
import type { Sketch } from '../telegram/outbox/outbox.js';
import { button, type Chat, type Feature } from './feature.js';
import { duration } from './wording.js';

// biome-ignore format: a list of words reads better in rows
const signsOfLife: SessionEvent['type'][] = [
  'turn-started', 'turn-ended', 'streaming', 'text', 'thinking', 'tool-started', 'tool-ended', 'todos', 'spent', 'output',
  'prompt-opened', 'prompt-closed', 'agent-started', 'agent-exited', 'pane-changed', 'closed',
];
/** A spinner and a tip change while an agent hangs. More is the output of a command or a subagent. */
const restlessLines = 2;

interface Silence {
  /** By a clock that stands still while the machine sleeps, as the agents do. */
  since: number;
  /** The pane's lines halfway through. */
  halfway?: string[];
  isLooking?: boolean;
}

/** Reports, once and with a picture, an agent that works and has shown nothing for a long time. */
export function stalls({ sessions, bindings, outbox, records, transaction, settings, log }: Chat): Feature {
  const { stallMs } = settings.attention;
  if (stallMs === 0) return {};
  const reported = records(stallKind);
  /** Of the working sessions only, so an idle bridge has nothing to look at. */
  const silences = new Map<string, Silence>();

  function restartClock({ id, state, shell }: Session): void {
    // In a shell, a server may run for days without a word.
    if (state === 'working' && shell !== 'on' && !reported.get(id)) silences.set(id, { since: performance.now() });
    else silences.delete(id);
  }

  function sweep(): void {
    for (const [id, silence] of silences) {
      const session = sessions.get(id);
      const isDue = performance.now() - silence.since > (silence.halfway ? stallMs : stallMs / 2);
      if (!session) silences.delete(id);
      else if (!isWatched(session)) restartClock(session);
      else if (isDue && !silence.isLooking)
        look(session, silence).catch((error) => log.error('Could not report a stall', error));
    }
  }

  function isWatched(session: Session): boolean {
    return sessions.isReachable(session) && sessions.stateOf(session) === 'working' && !!bindings.topicOf(session.id);
  }

  async function look(session: Session, silence: Silence): Promise<void> {
    silence.isLooking = true;
    const picture = await sessions.call(session, 'snapshot', { paneId: session.paneId }).then(
      ({ frame }) => frame,
      (error) => void log.debug('The pane of a silent agent could not be read', error),
    );
    silence.isLooking = false;
    const now = sessions.get(session.id);
    // It may have come back to life meanwhile.
    if (!now || silences.get(now.id) !== silence || !isWatched(now)) return;
    const { halfway } = silence;
    // Without digits and signs, which count and spin.
    const lines = (picture?.rows ?? []).map((row) => stripEscapes(row).replace(/\P{L}/gu, ''));
    if (!halfway) silence.halfway = lines;
    else if (lines.filter((line) => !halfway.includes(line)).length > restlessLines) restartClock(now);
    else report(now, performance.now() - silence.since, picture);
  }

  function report({ id, paneId, agent }: Session, silentMs: number, picture: Sketch | undefined): void {
    const [topic, turn] = [bindings.topicOf(id), records(turnKind).get(id)];
    const text = `${agent} has shown nothing new for ${duration(silentMs).replace(/m \d+s$/, 'm')}. It may be stuck.`;
    const buttons = [[...(turn ? [button('Stop', 'stop', turn.key)] : []), button('Live', 'live', paneId)]];
    silences.delete(id);
    transaction(() => {
      reported.put({ id });
      if (topic) outbox.show(`stall:${newId()}`, { topic, priority: 'reply' }, { text, picture, buttons });
    });
  }

  return {
    onStart() {
      sessions.all().forEach(restartClock);
      sessions.onSweep(sweep);
    },
    onSession(session, event) {
      // After a restart, an agent says again that it works.
      const isAlive = isAnyOf(event, ...signsOfLife) || (event.type === 'state' && event.state === 'idle');
      if (isAlive) reported.delete(session.id);
      if (isAlive || (event.type === 'state' && !silences.has(session.id))) restartClock(session);
    },
  };
}
