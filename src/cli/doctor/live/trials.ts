import type { Message } from 'grammy/types';
import type { Api } from 'grammy/web';
import type { Settings } from '../../../config/settings.js';
import type { Frame } from '../../../screenshot/camera.js';
import { deadline, explain } from '../../../telegram/client.js';
import { download } from '../../../telegram/download.js';
import type { Call, Keyboard } from '../../../telegram/outbox/job.js';
import * as rich from '../../../telegram/rich-text.js';
import { patienceMs } from '../chat.js';

export interface Scratch {
  api: Api;
  settings: Settings;
  chatId: number;
  name: string;
  /** Makes the call in the scratch topic, by the bridge's own code. */
  perform(call: Call, given?: { messageId?: number; file?: Buffer }): Promise<Message | undefined>;
}

export interface Trial {
  /** The Bot API's method, and what it is tried for. */
  label: string;
  /** It spends from the chat's budget of sends and edits. */
  counted?: boolean;
  run(): Promise<unknown>;
}

/** A trial cannot run, because the one that it builds on has failed. */
export class NothingToTry extends Error {}

const content = Buffer.from('Panegram can send and fetch files. ✓\n');
const buttons: Keyboard = [
  [
    { text: 'Green', callback_data: 'check', style: 'success' },
    { text: 'Red', callback_data: 'check', style: 'danger' },
    { text: 'Link', url: 'https://telegram.org/', style: 'primary' },
  ],
];
const formatted = rich.lines(
  'Panegram is checking this chat. This topic goes away by itself.',
  rich.join([rich.bold('bold 🙂'), rich.italic('italic'), rich.strikethrough('struck'), rich.code('code')], ' '),
  rich.link('a link', 'https://telegram.org/'),
  rich.quote('a quote'),
  rich.pre('echo block', 'sh'),
  rich.foldedQuote('a folded quote'),
);

/** One for each kind of call that the bridge makes in a chat, in an order in which each finds what it needs. */
export function trialsIn({ api, settings, chatId, name, perform }: Scratch): Trial[] {
  const sent: Partial<Record<'text' | 'document' | 'picture', Message>> = {};
  const message = (kind: keyof typeof sent): Message => {
    if (!sent[kind]) throw new NothingToTry();
    return sent[kind];
  };
  const idOf = (kind: keyof typeof sent): number => message(kind).message_id;
  const picture = (caption: string): Call => ({ kind: 'picture', text: rich.bold(caption), buttons });
  const sketch = (row: string): Buffer => Buffer.from(JSON.stringify({ rows: [row], columns: 30 } satisfies Frame));
  const counted = (label: string, run: Trial['run']): Trial => ({ label, run, counted: true });
  const free = (label: string, run: Trial['run']): Trial => ({ label, run });

  return [
    counted('sendMessage, with formatting and buttons', async () => {
      sent.text = await perform({ kind: 'text', text: formatted, buttons });
      const kept = new Set(sent.text?.entities?.map(({ type }) => type));
      const lost = formatted.entities.map(({ type }) => type).filter((type) => !kept.has(type));
      if (lost.length > 0) throw new Error(`Telegram dropped this formatting: ${lost.join(', ')}`);
    }),
    counted('editMessageText', () =>
      perform({ kind: 'text', text: rich.lines(formatted, 'Edited.') }, { messageId: idOf('text') }),
    ),
    free('setMessageReaction', () => perform({ kind: 'react', messageId: idOf('text'), emoji: '👀' })),
    free('pinChatMessage', () => perform({ kind: 'pin', messageId: idOf('text'), pinned: true })),
    free('unpinChatMessage', () => perform({ kind: 'pin', messageId: idOf('text'), pinned: false })),
    counted('sendDocument, as a reply', async () => {
      const text = rich.concat('A file');
      const call: Call = { kind: 'document', name: 'check.txt', text, replyTo: sent.text?.message_id };
      sent.document = await perform(call, { file: content });
    }),
    free('getFile, and the download', async () => {
      const fetched = await download(api, settings, message('document').document ?? { file_id: '' });
      if (!fetched.equals(content)) throw new Error('The file came back changed');
    }),
    counted('sendPhoto, of a drawn screen', async () => {
      sent.picture = await perform(picture('A screen'), { file: sketch('$ panegram doctor --live') });
    }),
    counted('editMessageMedia', () => perform(picture('Another'), { messageId: idOf('picture'), file: sketch('✓') })),
    counted('editMessageCaption', () => perform(picture('Edited'), { messageId: idOf('picture') })),
    free('deleteMessage', () => perform({ kind: 'delete' }, { messageId: idOf('text') })),
    counted('editForumTopic', () => perform({ kind: 'rename-topic', name: `${name} (renamed)` })),
    // A private chat's topics cannot be closed.
    ...(chatId < 0
      ? [
          counted('closeForumTopic', () => perform({ kind: 'close-topic', closed: true })),
          counted('reopenForumTopic', () => perform({ kind: 'close-topic', closed: false })),
        ]
      : []),
    free('setMyCommands, with the menu as it is', async () => {
      const options = { scope: { type: 'chat' as const, chat_id: chatId } };
      await api.setMyCommands(await api.getMyCommands(options, deadline(patienceMs)), options, deadline(patienceMs));
    }),
    // A real tap would come as an update, and those are the bridge's.
    free('answerCallbackQuery, as far as it goes without a tap', () =>
      api.answerCallbackQuery('1', {}, deadline(patienceMs)).catch((error) => {
        if (!/query.*(too old|invalid)/i.test(explain(error))) throw error;
      }),
    ),
  ];
}
