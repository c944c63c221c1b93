import type { Session } from '../hosts/session.js';
import type { Outgoing } from '../telegram/outbox/outbox.js';
import { bold, clip, code, concat, lines } from '../telegram/rich-text.js';
import { button, type Chat, type Feature, inRows, inSession, inSessionTap, pageNumber, pager } from './feature.js';
import { oneLine } from './wording.js';

const pageSize = 18;

/** `/commands`: the agent's commands as buttons, with the user's own first. */
export function agentCommands({ sessions, refs }: Chat): Feature {
  async function list(session: Session, page: number): Promise<Outgoing> {
    const all = await sessions.call(session, 'agentCommands', {});
    if (all.length === 0)
      return { text: `No commands of ${session.agent} are known. Any that you type still go to it.` };
    const shown = all.slice(page * pageSize, (page + 1) * pageSize);
    const buttons = shown.map(({ name }) =>
      button(`/${name}`, 'command', refs.idOf(`command of ${session.agent}`, name)),
    );
    return {
      text: lines(
        bold(session.agent),
        ...shown.map(({ name, description }) =>
          concat(code(`/${clip(name, 60)}`), ` ${clip(oneLine(description), 70)}`),
        ),
      ),
      buttons: [...inRows(buttons, 3), pager(page, all.length > (page + 1) * pageSize, 'commands')],
    };
  }

  return {
    commands: [
      {
        name: 'commands',
        description: 'The agent’s own commands',
        run: inSession(async (session, { respond }) => respond(await list(session, 0))),
      },
    ],
    buttons: {
      commands: inSessionTap(async (session, { args, edit }) => void edit(await list(session, pageNumber(args[0])))),
      command: inSessionTap((session, { args, messageId }) => {
        const text = `/${refs.textOf(`command of ${session.agent}`, args[0])}`;
        sessions.inbox.submit({ sessionId: session.id, text, messageId, sentAt: Date.now(), typedByUser: true });
        return `Sent ${text}`;
      }),
    },
  };
}
