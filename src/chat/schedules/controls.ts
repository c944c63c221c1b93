import type { Operation } from '../../hosts/operation.js';
import type { Records } from '../../store/records.js';
import { isSet, type Schedule } from '../../workflows/schedules/schedule.js';
import { type Chat, type Command, type Feature, pageNumber, type Tap, type Toast } from '../feature.js';
import { isTyped } from '../new-session/first-message.js';
import { placeOf } from '../workflows/request.js';
import { Book, cardKey } from './book.js';
import { scheduleOperation } from './operation.js';
import { readDraft } from './request.js';
import { cardOf, hasModes, lineOf, listOf } from './view.js';

type Handler = (tap: Tap) => Toast | Promise<Toast>;

export interface Controls {
  command: Command['run'];
  buttons: Record<`schedule-${'set' | 'allow' | 'now' | 'show' | 'cancel'}` | 'schedules', Handler>;
  operation: Operation;
}

const over = 'That schedule is over.';

/** The command and the buttons. From here on, the schedules are kept. */
export function openControls(chat: Chat, records: Records<Schedule>, features: Feature[]): Controls {
  const { hosts, outbox, transaction } = chat;
  const book = new Book(chat, records);

  const onSchedule =
    (handle: (schedule: Schedule, tap: Tap) => Toast | Promise<Toast>): Handler =>
    (tap) => {
      const schedule = records.get(tap.args[0] ?? '');
      return schedule ? transaction(() => handle(schedule, tap)) : over;
    };
  /** The list can show a second card. */
  const isOwnCard = (schedule: Schedule, { messageId }: Tap): boolean => outbox.keyOf(messageId) === cardKey(schedule);

  async function allow({ id, action }: Schedule, { args: [, scriptId = ''], edit }: Tap): Promise<Toast> {
    if (action.kind !== 'workflow' || !action.unseen.includes(scriptId)) return 'That is no longer open.';
    await hosts.of(action).call('allowScript', { scriptId });
    edit('Allowed, until it changes.');
    const now = records.get(id);
    if (now?.action.kind !== 'workflow') return undefined;
    const unseen = now.action.unseen.filter((each) => each !== scriptId);
    return void book.refresh(records.put({ ...now, action: { ...now.action, unseen } }));
  }

  return {
    async command(incoming, argument) {
      const { topic, session, message, respond } = incoming;
      if (/^(list|help|cancel\b.*)?$/is.test(argument)) return respond(listOf(records.all(), 0));
      const draft = await readDraft(chat, features, argument, {
        topic,
        // The marks of a rich message are ours.
        typedByUser: isTyped(incoming) && !message.rich_message && !message.checklist,
        userIds: [incoming.userId],
        reader: session,
        noReader: 'Schedule a message in the topic of its session. Here, put /new or /workflow after the time.',
        place: placeOf(chat, incoming),
      });
      book.add(draft);
    },

    buttons: {
      'schedule-set': onSchedule((schedule, tap) => {
        if (isSet(schedule)) return 'It is scheduled already.';
        const userIds = [...new Set([...schedule.userIds, tap.userId])];
        book.confirm({ ...schedule, userIds }, tap.args[1] === 'free' && hasModes(chat, schedule.action));
        const set = records.get(schedule.id);
        if (set && !isOwnCard(schedule, tap)) tap.edit(cardOf(chat, set));
        return set ? undefined : 'Its time has passed.';
      }),
      'schedule-allow': onSchedule(allow),
      'schedule-now': onSchedule(({ id, last, isStarting, isWanted }, { args: [, at] }) => {
        if (isStarting || isWanted || String(last?.at) !== at || last?.result === 'started')
          return 'It has been tried since.';
        records.update(id, { isWanted: true });
        return 'Starting…';
      }),
      'schedule-show': onSchedule((schedule, { respond }) => void respond(cardOf(chat, schedule))),
      'schedule-cancel'(tap) {
        const [id = '', page] = tap.args;
        const schedule = records.get(id);
        if (schedule) book.cancel(schedule);
        if (page !== undefined) tap.edit(listOf(records.all(), pageNumber(page)));
        else if (schedule && !isOwnCard(schedule, tap)) tap.edit({ text: lineOf(schedule, 'Cancelled.') });
        return schedule ? 'Cancelled.' : over;
      },
      schedules: ({ args: [page], edit }) => void edit(listOf(records.all(), pageNumber(page))),
    },

    operation: scheduleOperation(chat, book, features),
  };
}
