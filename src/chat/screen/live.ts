import { type Input, type Output, Unreachable } from '../../hosts/host.js';
import type { Session } from '../../hosts/session.js';
import type { ItemOf } from '../../store/kind.js';
import { liveViewKind } from '../../store/kinds/cards.js';
import { idOf, newId } from '../../store/records.js';
import type { Priority } from '../../telegram/outbox/outbox.js';
import { join } from '../../telegram/rich-text.js';
import { withoutCodeMarks } from '../../telegram/typed-text.js';
import { button, type Chat, type Feature, inSession, inSessionTap } from '../feature.js';
import { keyLabels } from '../wording.js';
import { paneCaption } from './screenshot.js';

const pad: Input<'press'>['key'][][] = [
  ['Left', 'Up', 'Down', 'Right'],
  ['Escape', 'Tab', 'BTab', 'Space'],
  ['C-c', 'Enter'],
];

type LiveView = ItemOf<typeof liveViewKind>;

/** `/live`: one picture that follows the pane, over a key pad. */
export function liveView({ sessions, bindings, outbox, records, transaction, settings, log }: Chat): Feature {
  const views = records(liveViewKind);
  const running = new Map<string, { timer: NodeJS.Timeout; until: number; shown?: string }>();

  async function start(session: Session, topic: string, paneId: string): Promise<undefined> {
    const snapshot = await sessions.call(session, 'snapshot', { paneId });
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
    transaction(() => {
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
      else show(session, view, await sessions.call(session, 'snapshot', { paneId: view.paneId }), 'progress');
    } catch (error) {
      log.debug('A live view ended', error);
      stop(view.id, error instanceof Unreachable ? 'ended with the link to its machine' : 'ended with its pane');
    }
  }

  /** The keys carry the situation of the very picture that they come with. */
  function show(session: Session, view: LiveView, snapshot: Output<'snapshot'>, priority: Priority): void {
    const state = running.get(view.id);
    const look = idOf(JSON.stringify(snapshot.frame), snapshot.situation);
    if (!state || views.get(view.id)?.key !== view.key || (state.shown === look && priority === 'progress')) return;
    state.shown = look;
    const buttons = pad.map((row) =>
      row.map((key) => button(keyLabels[key] ?? key, 'key', view.key, key, snapshot.situation)),
    );
    buttons.at(-1)?.push(button('Stop', 'live-stop', view.key));
    const hint = session.shell === 'on' && session.state === 'working' && 'reply to this picture to type a line';
    const text = join(['🔴 Live', paneCaption(snapshot.panes, view.paneId), hint], ' · ');
    outbox.show(`live:${view.key}`, { topic: view.topic, priority }, { text, picture: snapshot.frame, buttons });
  }

  return {
    commands: [
      {
        name: 'live',
        description: 'Watch the pane, with a key pad',
        run: inSession((session, { topic }) => start(session, topic, session.paneId)),
      },
    ],
    needNoMachine: ['live-stop'],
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
        const pressed = await sessions.call(session, 'press', { paneId: view.paneId, key, seen });
        show(session, view, await sessions.call(session, 'snapshot', { paneId: view.paneId, settled: true }), 'answer');
        return pressed ? undefined : 'The screen had changed, so nothing was pressed. Look again.';
      }),
    },
    onSession(session, { type }) {
      const topic = bindings.topicOf(session.id);
      if (type !== 'needs-terminal' || !topic || views.get(session.id)) return;
      start(session, topic, session.paneId).catch((error) => log.warn('Could not start the live view', error));
    },
    onMessage({ session, message, text, topic, repliesTo }) {
      const isForShell = session?.shell === 'on' && session.runId && repliesTo === `live:${views.get(session.id)?.key}`;
      if (!isForShell || !message.text || message.forward_origin) return false;
      return sessions
        .call(session, 'typeLine', { text: withoutCodeMarks(text) })
        .then(() => outbox.react(topic, message.message_id, '👀'));
    },
    onStart() {
      for (const { id } of views.all()) stop(id, 'ended with a restart');
    },
  };
}
