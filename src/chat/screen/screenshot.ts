import type { Session } from '../../hosts/session.js';
import { newId } from '../../store/records.js';
import type { Shown } from '../../telegram/outbox/outbox.js';
import { button, type Chat, type Feature, inSession, inSessionTap, type Origin } from '../feature.js';

const scrollbackLines = 5000;

/** `/screenshot`: a pane as a picture, as a lossless file, or as text with its scrollback. */
export function screenshots({ sessions, outbox }: Chat): Feature {
  async function picture(session: Session, paneId: string): Promise<Shown> {
    const { frame, panes } = await sessions.call(session, 'snapshot', { paneId });
    const buttons = [
      [
        button('Refresh', 'shot', paneId, 'again'),
        button('Live', 'live', paneId),
        button('File', 'shot', paneId, 'file'),
        button('Text', 'shot', paneId, 'text'),
      ],
    ];
    return { text: paneCaption(panes, paneId), picture: frame, buttons };
  }

  async function send(
    session: Session,
    paneId: string,
    form: string | undefined,
    { topic, respond }: Origin,
  ): Promise<undefined> {
    if (form === 'text') {
      const content = await sessions.call(session, 'paneText', { paneId, scrollback: scrollbackLines });
      return void respond(
        content === '' ? 'The pane is empty.' : { text: '', file: { name: 'scrollback.txt', content } },
      );
    }
    const shown = await picture(session, paneId);
    outbox.show(
      `screenshot:${newId()}`,
      { topic, priority: 'answer' },
      form === 'file' ? { ...shown, asDocument: true, buttons: [] } : shown,
    );
  }

  return {
    commands: [
      {
        name: 'screenshot',
        description: 'The pane as a picture; add "file" or "text"',
        run: inSession((session, incoming, form) =>
          /^(file|text|)$/.test(form)
            ? send(session, session.paneId, form, incoming)
            : incoming.respond('Send /screenshot, /screenshot file or /screenshot text.'),
        ),
      },
    ],
    buttons: {
      shot: inSessionTap(async (session, tap) => {
        const [paneId, form] = [tap.args[0] || session.paneId, tap.args[1]];
        return form === 'again' ? void tap.edit(await picture(session, paneId)) : send(session, paneId, form, tap);
      }),
    },
  };
}

/** Needed only when the window has several. */
export function paneCaption(panes: { id: string; index: number; program: string }[], paneId: string): string | false {
  const pane = panes.find(({ id }) => id === paneId);
  return panes.length > 1 && `Pane ${pane?.index}: ${pane?.program}`;
}
