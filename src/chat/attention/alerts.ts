import type { Host } from '../../hosts/host.js';
import { clip } from '../../telegram/rich-text.js';
import { verbatim } from '../../telegram/text/advice.js';
import type { Chat, Feature } from '../feature.js';

const gapMs = 10_000;

/** Bells and desktop notifications from a bound window. They are silent: the phone rings for turns, prompts and failures. */
export function alerts({ hosts, sessions, bindings, outbox, settings, log }: Chat): Feature {
  const last = new Map<string, { at: number; text: string }>();
  /** By machine: the sessions that it was last asked to listen to. */
  const asked = new Map<Host, string>();

  function askForAlerts(): void {
    const bound = settings.attention.relayAlerts ? bindings.all().filter(({ topic }) => topic) : [];
    for (const host of hosts.all().filter(({ isReachable }) => isReachable)) {
      const sessionIds = bound.map(({ id }) => id).filter((id) => host.sessions.get(id));
      if (sessionIds.join() === asked.get(host)) continue;
      asked.set(host, sessionIds.join());
      host.call('hearAlertsOf', { sessionIds }).catch((error) => log.debug('Could not ask for alerts', error));
    }
  }

  return {
    onStart() {
      askForAlerts();
      bindings.onBind(() => setImmediate(askForAlerts));
      sessions.onSweep(askForAlerts);
    },
    // Its node may have restarted meanwhile.
    onHost: (host, { type }) => void ((type === 'reachable' || type === 'removed') && asked.delete(host)),
    onSession(session, event) {
      const topic = bindings.topicOf(session.id);
      if (event.type === 'closed') last.delete(session.id);
      // An agent rings for these itself, and the chat has told of them already.
      if (event.type === 'turn-ended' && event.exitCode === undefined)
        last.set(session.id, { at: Date.now(), text: '' });
      if (event.type !== 'alert' || !topic || sessions.promptsOf(session.id).length > 0) return;
      const { at = 0, text } = last.get(session.id) ?? {};
      if (Date.now() - at < gapMs && (event.text === '' || event.text === text)) return;
      last.set(session.id, { at: Date.now(), text: event.text });
      // One key, so a program that rings in a loop makes one message every ten seconds.
      const show = (): void =>
        outbox.show(
          `alert:${session.id}:${Math.floor(Date.now() / gapMs)}`,
          { topic, priority: 'progress' },
          { text: verbatim(`🔔 ${clip(event.text, 500) || 'The terminal rang its bell.'}`) },
        );
      if (event.text !== '') return show();
      // At the desk, a bell is mostly a failed completion.
      hosts
        .of(session)
        .lastKeyAt()
        .then(
          (at) => Date.now() - at < settings.attention.deskMs || show(),
          (error) => log.debug('tmux did not answer', error),
        );
    },
  };
}
