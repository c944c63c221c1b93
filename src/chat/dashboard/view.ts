import { type Filter, parseFilter } from '../../grouping/filter.js';
import { Refusal } from '../../hosts/session.js';
import type { Outgoing } from '../../telegram/outbox/outbox.js';
import { code, concat, paragraphs } from '../../telegram/rich-text.js';
import { distinctLabels } from '../button-labels.js';
import { button, type Chat, pager, type Tap } from '../feature.js';
import { describeGeneral, describeRows } from './listing.js';
import { pageOf, type Row, ranked } from './rows.js';

/** What a dashboard shows. The filter is empty for all sessions. */
export interface View {
  filter: string;
  page: number;
}

export async function listCard(chat: Chat, view: View, isPinned: boolean): Promise<Outgoing> {
  const filter = reread(chat, view.filter);
  const rows = filter instanceof Refusal ? [] : ranked(chat, filter);
  const { shown, page, pages } = pageOf(rows, view.page);
  const ref = refOf(chat, view.filter);
  const none = view.filter ? 'No session matches.' : 'No sessions. Start an agent in tmux, and it gets a topic here.';
  return {
    text: paragraphs(
      view.filter ? concat('🔎 ', code(view.filter)) : describeGeneral(chat),
      rows.length > 0 ? await describeRows(chat, shown) : filter instanceof Refusal ? filter.message : none,
      pages > 1 && `Page ${page + 1} of ${pages} · ${rows.length} sessions`,
    ),
    buttons: [
      pager(page, page < pages - 1, 'sessions', ...ref),
      [
        button('Refresh', 'sessions', ...ref, page),
        button(isPinned ? 'Unpin' : 'Pin', 'pin', ...ref, page),
        ...(rows.length > 0 ? [button('Kill…', 'kill-which', ...ref, page)] : []),
      ],
      view.filter ? [button('Show all', 'sessions', 0)] : [],
    ],
  };
}

export function killChoices(chat: Chat, view: View): Outgoing {
  const { shown, page } = pageOf(ranked(chat, parseFilter(chat, view.filter)), view.page);
  const ref = refOf(chat, view.filter);
  const labels = distinctLabels(shown.map(({ session }) => chat.sessions.nameOf(session)));
  const choices = shown.map(({ session }, index) => [button(labels[index] ?? '', 'kill-ask', ...ref, session.id)]);
  return { text: 'Kill which session?', buttons: [...choices, [button('Back', 'sessions', ...ref, page)]] };
}

export async function killQuestion(chat: Chat, row: Row, filter: string): Promise<Outgoing> {
  const ref = refOf(chat, filter);
  return {
    text: paragraphs(
      await describeRows(chat, [row]),
      'Kill it? This closes its tmux window and ends everything that runs in it.',
    ),
    buttons: [
      [{ ...button('Kill', 'kill', ...ref, row.session.id), style: 'danger' }, button('Keep', 'sessions', ...ref, 0)],
    ],
  };
}

/** A button's last argument is its page or its session. The filter, if there is one, stands before that. */
export function filterIn({ refs }: Chat, { args }: Tap): string {
  return args.length > 1 ? refs.textOf('filter', args[0]) : '';
}

function refOf({ refs }: Chat, filter: string): string[] {
  return filter ? [refs.idOf('filter', filter)] : [];
}

/** Its project or machine may be gone by now. The dashboard then says so, and can still be unpinned. */
function reread(chat: Chat, filter: string): Filter | Refusal {
  try {
    return parseFilter(chat, filter);
  } catch (error) {
    if (error instanceof Refusal) return error;
    throw error;
  }
}
