import type { Session } from '../../hosts/session.js';
import type { Outgoing } from '../../telegram/outbox/outbox.js';
import { bold, clip, join, lines } from '../../telegram/rich-text.js';
import { button, type Chat, type Feature, inSession, inSessionTap } from '../feature.js';
import { stateIcons } from '../wording.js';

const maxPanes = 30;

/** `/panes`: a window's panes, a screenshot of each, and which one gets messages. */
export function panes({ hosts, sessions }: Chat): Feature {
  async function view(session: Session): Promise<Outgoing> {
    await hosts.of(session).call('look', {});
    const all = (await sessions.call(session, 'panes', {})).slice(0, maxPanes);
    const rows = all.map(({ index, program, state, isMain }) =>
      join(
        [
          bold(`${state ? stateIcons[state] : '⚪'} Pane ${index}`),
          clip(program, 40),
          state,
          isMain && state && 'gets messages',
        ],
        ' · ',
      ),
    );
    return {
      text: rows.length > 0 ? lines(...rows) : 'The window is gone.',
      buttons: all.map((pane) => [
        button(`Screenshot ${pane.index}`, 'shot', pane.id),
        ...(pane.state && !pane.isMain ? [button(`Talk to ${pane.index}`, 'pane', pane.id)] : []),
      ]),
    };
  }

  return {
    commands: [
      {
        name: 'panes',
        description: 'The panes of this window',
        run: inSession(async (session, { respond }) => respond(await view(session))),
      },
    ],
    buttons: {
      pane: inSessionTap(async (session, { args: [paneId = ''], edit }) => {
        await sessions.call(session, 'choosePane', { paneId });
        return void edit(await view(session));
      }),
    },
  };
}
