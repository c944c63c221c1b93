import type { Settings } from '../../config/settings.js';
import type { Outgoing } from '../../telegram/outbox/outbox.js';
import { clip } from '../../telegram/rich-text.js';
import { verbatim } from '../../telegram/text/advice.js';
import { general } from '../../telegram/topics.js';
import { type NotifyMode, notifyModes } from '../bindings.js';
import { button, type Chat, type Feature, inSession, inSessionTap } from '../feature.js';
import { age } from '../wording.js';

const burstMs = 5000;
const meanings: Record<NotifyMode, string> = {
  all: 'for finished turns, prompts and failures',
  prompts: 'for prompts only',
  mute: 'for nothing',
};

/** Decides, as each message leaves, whether the phone rings. */
export function attention({ hosts, sessions, bindings, outbox, transaction, settings, awaited, log }: Chat): Feature {
  const { deskMs, reminderMs, quietHours } = settings.attention;
  let turnRangAt = Number.NEGATIVE_INFINITY;
  /** That message may be tried again, as after a 429. */
  let turnRangFor: number | undefined;

  outbox.mayRing = async ({ id, topic, key, priority, ring }) => {
    const mode = bindings.get(bindings.sessionIn(topic) ?? '')?.notify ?? 'all';
    const isPrompt = priority === 'prompt' || ring === 'reminder';
    if (mode === 'mute' || (mode === 'prompts' && !isPrompt) || isQuietHour(quietHours)) return false;
    if (ring === 'reminder') return true;
    // The desk that counts is the one where this agent can be seen.
    const host = hosts.owning(bindings.sessionIn(topic) ?? '') ?? hosts.local;
    const lastKeyAt = await host.lastKeyAt().catch((error) => void log.debug('tmux did not answer', error));
    const isOccupied = Date.now() - (lastKeyAt ?? 0) < deskMs;
    if (isOccupied) awaited.update(key ?? '', { owesRing: true });
    if (isOccupied || ring !== 'turn') return !isOccupied;
    if (performance.now() - turnRangAt < burstMs && id !== turnRangFor) return false;
    [turnRangAt, turnRangFor] = [performance.now(), id];
    return true;
  };

  function remind(): void {
    for (const { id, topic, title, since, owesRing, reminded } of awaited.all()) {
      const isOwed = owesRing && Date.now() - since > deskMs;
      const isDue = !reminded && reminderMs > 0 && Date.now() - since > reminderMs;
      if (!(isOwed || isDue) || (topic !== general && !bindings.sessionIn(topic))) continue;
      const text = verbatim(`⏰ Still waiting${isDue ? ` (${age(since)})` : ''}: ${clip(title, 100)}`);
      transaction(() => {
        awaited.update(id, { owesRing: false, reminded: reminded || isDue });
        outbox.send({ topic, priority: 'answer' }, { text, ring: 'reminder', replyTo: outbox.messageIdOf(id) });
      });
    }
  }

  function choose(sessionId: string, name: string | undefined): Outgoing {
    const chosen = notifyModes.find((mode) => mode === name?.toLowerCase());
    if (chosen) bindings.update(sessionId, { notify: chosen });
    const text = `This topic rings ${meanings[bindings.get(sessionId)?.notify ?? 'all']}.`;
    return { text, buttons: chosen ? [] : [notifyModes.map((mode) => button(mode, 'notify', mode))] };
  }

  return {
    commands: [
      {
        name: 'notify',
        description: 'Choose what rings: all, prompts or mute',
        run: inSession(({ id }, { respond }, name) => respond(choose(id, name))),
      },
    ],
    needNoMachine: ['notify'],
    buttons: { notify: inSessionTap(({ id }, { args, edit }) => void edit(choose(id, args[0]))) },
    onMessage() {
      // Someone who has just written waits for the answer, however recent the last ring was.
      turnRangAt = Number.NEGATIVE_INFINITY;
      return false;
    },
    onStart: () => sessions.onSweep(remind),
  };
}

function isQuietHour(hours: Settings['attention']['quietHours']): boolean {
  if (!hours) return false;
  const now = new Date().getHours() * 60 + new Date().getMinutes();
  return hours.from <= hours.to ? now >= hours.from && now < hours.to : now >= hours.from || now < hours.to;
}
