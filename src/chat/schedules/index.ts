import { scheduleKind } from '../../store/kinds/schedules.js';
import type { Chat, Feature } from '../feature.js';
import type { Controls } from './controls.js';

const actions = [
  'schedule-set',
  'schedule-allow',
  'schedule-now',
  'schedule-show',
  'schedule-cancel',
  'schedules',
] as const;

/** `/schedule` and `panegram schedule`. All of it is loaded with the first schedule, and until then nothing ticks. */
export function schedules(chat: Chat, features: Feature[]): Feature {
  const records = chat.records(scheduleKind, chat.telegram.chatId);
  let loading: Promise<Controls> | undefined;
  const loaded = (): Promise<Controls> =>
    (loading ??= import('./controls.js').then(({ openControls }) => openControls(chat, records, features)));

  return {
    commands: [
      {
        name: 'schedule',
        description: 'Send a message or start work later, or regularly',
        run: async (incoming, argument) => (await loaded()).command(incoming, argument),
      },
    ],
    needNoMachine: [...actions],
    buttons: Object.fromEntries(
      actions.map((action) => [action, async (tap) => (await loaded()).buttons[action](tap)]),
    ),
    operations: { schedule: async (input, call) => (await loaded()).operation(input, call) },
    onStart() {
      if (records.size > 0) loaded().catch((error) => chat.log.error('The schedules cannot be kept', error));
    },
  };
}
