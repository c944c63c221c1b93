import type { Session } from '../../hosts/session.js';
import type { Outgoing } from '../../telegram/outbox/outbox.js';
import { bold } from '../../telegram/rich-text.js';
import { type NotifyMode, notifyModes } from '../bindings.js';
import { button, type Chat, type Feature, inRows, inSession, inSessionTap } from '../feature.js';
import { keyLabels } from '../wording.js';

const notifyLabels: Record<NotifyMode, string> = { all: '🔔 All', prompts: '🔔 Prompts only', mute: '🔕 Muted' };
/** The keys that need no picture, because they can never approve. */
const safeKeys = ['Escape', 'C-c'] as const;

export function toolbar({ sessions, bindings }: Chat): Feature {
  const modeOf = ({ id }: Session): NotifyMode => bindings.get(id)?.notify ?? 'all';

  async function view(session: Session): Promise<Outgoing> {
    const actions = await sessions.call(session, 'actions', {});
    return {
      text: bold(session.name),
      buttons: [
        [button('Screenshot', 'shot'), button('Live', 'live')],
        [
          ...safeKeys.map((key) => button(keyLabels[key] ?? key, 'tool-key', key)),
          button(notifyLabels[modeOf(session)], 'tool-notify'),
        ],
        ...inRows(
          actions.map(({ id, label }) => button(label, 'tool-action', id)),
          1,
        ),
      ],
    };
  }

  return {
    commands: [
      {
        name: 'toolbar',
        description: 'Buttons for this session',
        run: inSession(async (session, { respond }) => respond(await view(session))),
      },
    ],
    buttons: {
      'tool-key': inSessionTap(async (session, { args }) => {
        const key = safeKeys.find((each) => each === args[0]);

        return key && (await sessions.call(session, 'pressUnseen', { key }))
          ? `Pressed ${keyLabels[key]}.`
          : 'Nothing was pressed.';
      }),
      'tool-notify': inSessionTap(async (session, { edit }) => {
        bindings.update(session.id, {
          notify: notifyModes[(notifyModes.indexOf(modeOf(session)) + 1) % notifyModes.length],
        });
        return void edit(await view(session));
      }),
      'tool-action': inSessionTap(async (session, { args, edit, messageId }) => {
        const { isOffered, command } = await sessions.call(session, 'act', { actionId: args[0] ?? '' });
        if (command !== undefined)
          sessions.inbox.submit({
            sessionId: session.id,
            text: command,
            messageId,
            sentAt: Date.now(),
            typedByUser: true,
          });

        edit(await view(session));
        return isOffered ? undefined : 'The agent no longer offers that.';
      }),
    },
  };
}
