import type { Output } from '../../hosts/host.js';
import type { Session } from '../../hosts/session.js';
import type { Outgoing } from '../../telegram/outbox/outbox.js';
import { bold, clip, join, lines, type Piece, paragraphs, pre } from '../../telegram/rich-text.js';
import { verbatim } from '../../telegram/text/advice.js';
import { button, type Chat, type Feature, inSession, inSessionTap, type Tap, type Toast } from '../feature.js';
import { stateIcons } from '../wording.js';
import { layoutCard } from '../worktrees/script-card.js';

const maxPanes = 30;
/** What the panes that have exited may show together, so that all fits in one message. */
const maxLastWords = 1600;
const lastLineCount = 8;

type Pane = Output<'panes'>[number];

/** `/panes`: a window's panes, a screenshot of each, which one gets messages, and the panes of its layout. */
export function panes({ hosts, sessions, bindings, outbox, log }: Chat): Feature {
  async function view(session: Session): Promise<Outgoing> {
    await hosts.of(session).call('look', {});
    const all = (await sessions.call(session, 'panes', {})).slice(0, maxPanes);
    if (all.length === 0) return { text: 'The window is gone.' };
    const room = Math.floor(maxLastWords / all.filter(({ hasExited }) => hasExited).length);
    const [{ layoutId, problem }, ...rows] = await Promise.all([
      sessions.call(session, 'layoutOffer', {}),
      ...all.map(async (pane) => lines(rowOf(pane), pane.hasExited && pre(await lastLines(session, pane, room)))),
    ]);
    return {
      text: paragraphs(lines(...rows), problem && noted(`⚠️ ${clip(problem, 600)}`)),
      buttons: [
        ...all.map((pane) => [
          button(`Screenshot ${pane.index}`, 'shot', pane.id),
          ...(pane.state && !pane.isMain ? [button(`Talk to ${pane.index}`, 'pane', pane.id)] : []),
          ...(pane.hasExited && pane.layout ? [button(`Restart ${pane.index}`, 'pane-restart', pane.id)] : []),
        ]),
        layoutId ? [button('Open the layout', 'layout', 'open', layoutId)] : [],
      ],
    };
  }

  async function lastLines(session: Session, { id }: Pane, room: number): Promise<string> {
    const text = await sessions
      .call(session, 'paneText', { paneId: id, scrollback: 100 })
      .catch((error) => void log.debug('A pane’s last lines are gone', error));
    // tmux adds a line of its own.
    const said = (text ?? '').split('\n').filter((line) => line !== '' && !line.startsWith('Pane is dead'));
    // Masked first, since half a key would no longer look like one.
    return outbox
      .mask(said.slice(-lastLineCount).join('\n'))
      .slice(-room)
      .replace(/^[\udc00-\udfff]/, '');
  }

  function ask(unseen: NonNullable<Output<'settleLayout'>['unseen']>): Outgoing {
    return {
      text: layoutCard(unseen.panes),
      buttons: [[button('Allow', 'layout', 'allow', unseen.id), button('Skip it', 'layout', 'skip', unseen.id)]],
    };
  }

  async function settle(session: Session, { args: [said, layoutId = ''], edit }: Tap): Promise<Toast> {
    const word = said === 'allow' || said === 'skip' ? said : 'open';
    const { unseen, note } = await sessions.call(session, 'settleLayout', { layoutId, word });
    if (unseen) {
      edit(ask(unseen));
      return unseen.id === layoutId ? undefined : 'The layout has changed since. Look again.';
    }
    if (word === 'skip') return void edit('The layout is skipped until it changes. /panes can still open it.');
    const shown = await view(session);
    return void edit({ ...shown, text: noted(note) || shown.text });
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
      'pane-restart': inSessionTap(async (session, { args: [paneId = ''], edit }) => {
        const isRestarted = await sessions.call(session, 'restartPane', { paneId });
        edit(await view(session));
        return isRestarted ? 'Restarted.' : 'It is running, so it was left alone.';
      }),
      layout: inSessionTap(settle),
    },
    onHost(_, event) {
      const topic = event.type === 'layout' && bindings.topicOf(event.sessionId);
      if (topic)
        outbox.send({ topic, priority: 'answer' }, event.unseen ? ask(event.unseen) : { text: noted(event.note) });
    },
  };
}

/** It can quote the repository's file. */
function noted(note: string | undefined): Piece {
  return note && verbatim(note, ['/panes']);
}

function rowOf({ index, program, state, isMain, hasExited, layout }: Pane): Piece {
  const { name, exitCode, awaitsSetup } = layout ?? {};
  const exit = hasExited && (exitCode === undefined ? 'exited' : `exited with code ${exitCode}`);
  return join(
    [
      bold(`${hasExited ? stateIcons.exited : state ? stateIcons[state] : '⚪'} Pane ${index}`),
      clip(name ?? program, 40),
      exit || state || (layout && (awaitsSetup ? 'waits for setup' : 'running')),
      isMain && state && 'gets messages',
    ],
    ' · ',
  );
}
