import { setTimeout as sleep } from 'node:timers/promises';
import type { Snapshot } from '../../sessions/panes.js';
import type { Key, Session } from '../../sessions/session.js';
import { idOf, newId, Records } from '../../store/records.js';
import type { Priority } from '../../telegram/outbox/outbox.js';
import { join } from '../../telegram/rich-text.js';
import { withoutCodeMarks } from '../../telegram/typed-text.js';
import { button, type Chat, type Feature, inSession, inSessionTap } from '../feature.js';
import { keyLabels } from '../wording.js';
import { paneCaption } from './screenshot.js';

const pad: Key[][] = [
  ['Left', 'Up', 'Down', 'Right'],
  ['Escape', 'Tab', 'BTab', 'Space'],
  ['C-c', 'Enter'],
];

interface LiveView {
  /** The session's id: it has one live view at most. */
  id: string;
  key: string;
  topic: string;
  paneId: string;
}

/** `/live`: one picture that follows the pane, over a key pad. */
export function liveView({ sessions, bindings, outbox, store, settings, log }: Chat): Feature {
  const views = new Records<LiveView>(store, 'live-view');
  const running = new Map<string, { timer: NodeJS.Timeout; until: number; shown?: string }>();

  async function start(session: Session, topic: string, paneId: string): Promise<undefined> {
    const snapshot = await sessions.panes.snapshot(session, paneId);
    stop(session.id, 'moved below');
    const view = views.put({ id: session.id, key: newId(), topic, paneId });
    const timer = setInterval(() => tick(view), settings.liveView.intervalMs).unref();
    running.set(view.id, { timer, until: Date.now() + settings.liveView.timeoutMs });
    show(session, view, snapshot, 'answer');
  }

  function stop(sessionId: string, how: string): undefined {
    const view = views.get(sessionId);
    clearInterval(running.get(sessionId)?.timer);
    running.delete(sessionId);
    if (!view) return;
    const ended = {
      text: `Live view ${how}.`,
      picture: 'unchanged' as const,
      buttons: [[button('Live', 'live', view.paneId)]],
    };
    store.transaction(() => {
      views.delete(sessionId);
      outbox.amend(
        `live:${view.key}`,
        { topic: view.topic, priority: how === 'stopped' ? 'answer' : 'progress' },
        ended,
      );
    });
  }

  async function tick(view: LiveView): Promise<void> {
    const session = sessions.get(view.id);
    try {
      if (!session || bindings.topicOf(view.id) !== view.topic) stop(view.id, 'ended');
      else if (Date.now() > (running.get(view.id)?.until ?? 0)) stop(view.id, 'timed out');
      else show(session, view, await sessions.panes.snapshot(session, view.paneId), 'progress');
    } catch (error) {
      log.debug('A live view ended', error);
      stop(view.id, 'ended with its pane');
    }
  }

  /** The keys carry the situation of the very picture that they come with. */
  function show(session: Session, view: LiveView, snapshot: Snapshot, priority: Priority): void {
    const state = running.get(view.id);
    const look = idOf(JSON.stringify(snapshot));
    if (!state || views.get(view.id)?.key !== view.key || (state.shown === look && priority === 'progress')) return;
    state.shown = look;
    const buttons = pad.map((row) =>
      row.map((key) => button(keyLabels[key] ?? key, 'key', view.key, key, snapshot.situation)),
    );
    buttons.at(-1)?.push(button('Stop', 'live-stop', view.key));
    const hint = session.shell === 'on' && session.state === 'working' && 'reply to this picture to type a line';
    const text = join(['🔴 Live', paneCaption(sessions.panes.of(session), view.paneId), hint], ' · ');
    outbox.show(`live:${view.key}`, { topic: view.topic, priority }, { text, picture: snapshot.frame, buttons });
  }

  /** The screen once it has reacted to a key and come to rest, or after half a second. */
  async function settled(session: Session, paneId: string): Promise<Snapshot> {
    const first = JSON.stringify(await sessions.panes.snapshot(session, paneId));
    for (let [look, last] = [0, first]; ; look++) {
      await sleep(40);
      const snapshot = await sessions.panes.snapshot(session, paneId);
      const now = JSON.stringify(snapshot);
      if ((now === last && (now !== first || look >= 3)) || look >= 12) return snapshot;
      last = now;
    }
  }

  return {
    commands: [
      {
        name: 'live',
        description: 'Watch the pane, with a key pad',
        run: inSession((session, { topic }) => start(session, topic, session.paneId)),
      },
    ],
    buttons: {
      live: inSessionTap((session, { topic, args }) => start(session, topic, args[0] || session.paneId)),
      'live-stop': inSessionTap(({ id }, { args }) =>
        views.get(id)?.key === args[0] ? stop(id, 'stopped') : 'It has already ended.',
      ),
      key: inSessionTap(async (session, { args: [viewKey, name, seen = ''] }) => {
        const [view, state] = [views.get(session.id), running.get(session.id)];
        const key = pad.flat().find((each) => each === name);
        if (!view || view.key !== viewKey || !state || !key)
          return 'This live view has ended. Send /live for a new one.';
        state.until = Date.now() + settings.liveView.timeoutMs;
        const pressed = await sessions.panes.press(session, view.paneId, key, seen);
        show(session, view, await settled(session, view.paneId), 'answer');
        return pressed ? undefined : 'The screen had changed, so nothing was pressed. Look again.';
      }),
    },
    onSession(session, { type }) {
      const topic = bindings.topicOf(session.id);
      if (type !== 'needs-terminal' || !topic || views.get(session.id)) return;
      start(session, topic, session.paneId).catch((error) => log.warn('Could not start the live view', error));
    },
    onMessage({ session, message, text, topic, repliesTo }) {
      const feed = session && repliesTo === `live:${views.get(session.id)?.key}` && sessions.agentOf(session)?.feed;
      if (!feed || !message.text || message.forward_origin) return false;
      return feed(withoutCodeMarks(text)).then(() => outbox.react(topic, message.message_id, '👀'));
    },
    onStart() {
      for (const { id } of views.all()) stop(id, 'ended with a restart');
    },
  };
}
