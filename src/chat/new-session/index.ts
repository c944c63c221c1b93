import pLimit, { type LimitFunction } from 'p-limit';
import { looksLikeGitUrl, parseGitUrl, Refusal } from '../../hosts/session.js';
import type { ItemOf } from '../../store/kind.js';
import { dialogKind, lastChoicesKind } from '../../store/kinds/cards.js';
import { newId } from '../../store/records.js';
import { messageOf } from '../../system/log.js';
import { withPartEdited } from '../../telegram/pastes.js';
import { general } from '../../telegram/topics.js';
import { splitContract } from '../../workflows/contract.js';
import { button, type Chat, type Feature, type Incoming, type Origin, type Tap, type Toast } from '../feature.js';
import { attachmentIn, handOver } from '../files/uploads.js';
import { submissionOf } from '../messages.js';
import { cloning } from './cloning.js';
import { type Asked, askForPlan, type DialogIo, dialogVersion } from './dialog.js';
import {
  describeFirstMessage,
  type FirstMessage,
  isTyped,
  nothingYet,
  withMessage,
  withText,
} from './first-message.js';
import { beginsLikePath, isPath, mayBePlace, placeNamed } from './places.js';
import { shortcuts, start } from './start.js';

const keepMs = 24 * 3_600_000;
const adviceOnPlace: Record<Asked, string> = {
  machine: 'Pick the machine above first, and then type the path again.',
  place: '⚠️ There is no such directory. Type it again, or pick one above.',
  other: 'The directory is chosen already. Tap Back above to change it.',
};

type Dialog = ItemOf<typeof dialogKind>;

/** `/new` with its dialog, and a message in a topic that has no session. They are offered a message at different turns. */
export function newSession(chat: Chat): { dialog: Feature; firstMessage: Feature } {
  const { hosts, sessions, outbox, records, refs, telegram } = chat;
  const dialogs = records(dialogKind);
  const lastTimes = records(lastChoicesKind);
  const idFor = ({ topic, userId }: Origin): string => `${telegram.chatId}:${topic}:${userId}`;
  const clones = cloning(chat);
  const shortcut = shortcuts(chat, clones);
  const turns = new Map<string, LimitFunction>();

  const addButton = (key: string, text: string): ReturnType<typeof button> =>
    button('Add this to the first message', 'new-add', key, refs.idOf(`dialog ${key}`, text));

  function end(dialog: Dialog, text: string): undefined {
    dialogs.delete(dialog.id);
    turns.delete(dialog.id);
    outbox.show(`dialog:${dialog.key}`, { topic: dialog.topic, priority: 'answer' }, { text });
  }

  function ioFor(dialog: Dialog, origin: Incoming | Tap): DialogIo {
    const { id, key, topic } = dialog;
    const incoming = 'message' in origin ? origin : undefined;
    const now = (): Dialog => dialogs.get(id) ?? dialog;
    return {
      key,
      topic,
      lastTime: lastTimes.get(String(origin.userId))?.choices,
      asksMachine: dialog.asksMachine ?? false,
      host: () => hosts.of(now()),
      moveTo: (host) => void dialogs.update(id, { host }),
      typedPlace: async () =>
        incoming?.message.text ? placeNamed(chat, hosts.of(now()), incoming.text.trim()) : undefined,
      async keep(asked, labels) {
        if (incoming && asked === 'place' && tryToClone(now(), incoming)) return false;
        if (!incoming || (await doubt(now(), incoming, asked, labels))) return false;
        dialogs.update(id, withMessage(now(), incoming));
        return true;
      },
      kept: () => describeFirstMessage(now()),
      async finish(choices, preset) {
        const session = await start(chat, origin, { ...choices, host: now().host }, preset, now());
        end(dialog, `Started ${sessions.nameOf(session)}.`);
      },
      async runChecked({ agent, directory, preset, noApprovals = false }) {
        const { task, files = [], typedByUser } = now();
        if (files.length > 0)
          throw new Refusal('A checked run takes no files. Put them in the repository, or choose New worktree.');
        const choices = { host: hosts.of(now()), agent, directory, preset, noApprovals, isWatched: true };
        await chat.runs.offer({
          workflow: 'checked',
          topic,
          ...choices,
          ...(typedByUser ? splitContract(task) : { task }),
        });
        end(dialog, 'It will be checked, and then offered for merging.');
      },
    };
  }

  /** A git URL answers "Where?" with its clone, once that is there. */
  function tryToClone({ id, key, host }: Dialog, incoming: Incoming): boolean {
    const typed = incoming.text.trim();
    if (!isTyped(incoming) || !looksLikeGitUrl(typed)) return false;
    const isStillThere = (): boolean => dialogs.get(id)?.key === key && dialogs.get(id)?.host === host;
    const next = (directory: string): Promise<undefined> => advance({ ...incoming, text: directory }, isStillThere);
    try {
      const buttons = parseGitUrl(typed).login ? [] : [[addButton(key, typed)]];
      void clones.begin(incoming, { host: hosts.of({ host }), typed, next, buttons });
    } catch (error) {
      incoming.respond({ text: `⚠️ ${messageOf(error)}`, replyTo: incoming.message.message_id });
    }
    return true;
  }

  /** What looks like a place or a button joins the first message only by a tap. */
  async function doubt(dialog: Dialog, incoming: Incoming, asked: Asked, labels: string[]): Promise<boolean> {
    const { key } = dialog;
    const text = incoming.text.trim();
    const meant = labels.find((label) =>
      label
        .toLowerCase()
        .split(/[^\p{L}]+/u)
        .includes(text.toLowerCase()),
    );
    if (!isTyped(incoming)) return false;
    if (!meant && !(asked === 'place' ? mayBePlace(text) : await isPath(chat, hosts.of(dialog), text))) return false;
    incoming.respond({
      text: meant ? 'To choose that, tap its button above.' : adviceOnPlace[asked],
      buttons: [[addButton(key, text)]],
      replyTo: incoming.message.message_id,
    });
    return true;
  }

  function advance(origin: Incoming | Tap, isWanted = (): boolean => true): Promise<undefined> {
    const id = idFor(origin);
    const inTurn = turns.get(id) ?? pLimit(1);
    turns.set(id, inTurn);
    return inTurn(async () => {
      const { enterConversation, resumeConversation } = await import('@grammyjs/conversations');
      if (!isWanted()) return undefined;
      const dialog = dialogs.get(id);
      if (!dialog) return void ('message' in origin && (await passOn(origin)));
      dialogs.update(id, { state: undefined });
      const builder: Parameters<typeof enterConversation>[0] = (conversation) =>
        askForPlan(conversation, chat, ioFor(dialog, origin));
      // The library would call Telegram with this, and the dialog writes only through the outbox.
      const base = { update: origin.update, api: { token: 'unused' }, me: telegram.bot };
      const result = await (dialog.state
        ? resumeConversation(builder, base, dialog.state)
        : enterConversation(builder, base));
      if (result.status === 'handled')
        dialogs.update(id, { state: { replay: result.replay, interrupts: result.interrupts } });
      if (result.status === 'error') end(dialog, `⚠️ Nothing was started. ${messageOf(result.error)}`);
      return undefined;
    });
  }

  /** For a message that turns out to be the agent's, such as one that came while the session was being started. */
  async function passOn(incoming: Incoming): Promise<void> {
    const { topic, message, text, respond } = incoming;
    const session = sessions.get(chat.bindings.sessionIn(topic));
    const file = attachmentIn(message);
    if (!session) respond({ text: '⚠️ Not delivered. The dialog had just ended.', replyTo: message.message_id });
    else if (file) await handOver(chat, session, file, incoming);
    else sessions.inbox.submit(submissionOf(session, message, text));
  }

  function begin(incoming: Incoming, first?: FirstMessage): Promise<undefined> {
    const former = dialogs.get(idFor(incoming));
    if (former) end(former, 'Replaced by the dialog below.');
    const { task, files, typedByUser } = first ?? former ?? nothingYet;
    dialogs.put({
      id: idFor(incoming),
      key: newId(),
      topic: incoming.topic,
      messageId: incoming.message.message_id,
      version: dialogVersion,
      startedAt: Date.now(),
      asksMachine: hosts.areSeveral,
      ...{ task, files, typedByUser },
    });
    return advance(incoming);
  }

  const onDialog =
    (handle: (dialog: Dialog, tap: Tap) => Toast | Promise<Toast>): NonNullable<Feature['buttons']>[string] =>
    (tap) => {
      const dialog = dialogs.get(idFor(tap));
      return dialog?.key === tap.args[0] && dialog
        ? handle(dialog, tap)
        : 'That dialog is over, or is someone else’s. Send /new.';
    };

  const dialog: Feature = {
    commands: [
      {
        name: 'new',
        description: 'Start a session',
        takesFile: true,
        run(incoming, argument) {
          if (argument) return shortcut.run(incoming, argument);
          return begin(incoming, attachmentIn(incoming.message) && withMessage(nothingYet, { ...incoming, text: '' }));
        },
      },
    ],
    needNoMachine: ['new', 'new-add', 'new-cancel'],
    buttons: {
      new: onDialog((_, tap) => advance(tap)),
      'new-add': onDialog((open, tap) => {
        if (!open.state) return 'The dialog is busy. Tap again in a moment.';
        const text = refs.textOf(`dialog ${open.key}`, tap.args[1]);
        // A second tap must not add it again.
        if (open.task !== text && !open.task.endsWith(`\n\n${text}`)) dialogs.update(open.id, withText(open, text));
        return void tap.edit('Added to the first message.');
      }),
      'new-cancel': onDialog((open) => end(open, 'Cancelled. Nothing was started.')),
    },
    onMessage(incoming) {
      const { text, session, repliesTo } = incoming;
      const open = dialogs.get(idFor(incoming));
      if (!open || !isForAgent(incoming)) return false;
      // In a bound topic, only a path or a reply is for the dialog. The rest is for the agent.
      if (!session || repliesTo === `dialog:${open.key}`) return advance(incoming);
      if (!isTyped(incoming) || !beginsLikePath(text)) return false;
      return isPath(chat, hosts.of(open), text).then((isOurs) => (isOurs ? advance(incoming) : passOn(incoming)));
    },
    onEdit(incoming, before) {
      const open = dialogs.get(idFor(incoming));
      const task = open && !incoming.session ? withPartEdited(open.task, before, incoming.text) : undefined;
      if (!open || task === undefined) return false;
      dialogs.update(open.id, { task });
      outbox.react(incoming.topic, incoming.message.message_id, '✍');
    },
    onStart() {
      clones.onStart();
      for (const open of dialogs.all()) {
        const isUsable = open.state && open.version === dialogVersion && Date.now() - open.startedAt < keepMs;
        if (!isUsable)
          end(open, 'A restart ended this dialog, and its message was not sent. Send /new to begin again.');
      }
    },
  };

  const firstMessage: Feature = {
    onMessage(incoming) {
      if (incoming.session || incoming.topic === general || !isForAgent(incoming)) return false;
      if (shortcut.join(incoming)) return undefined;
      const asFirstMessage = (): Promise<undefined> => begin(incoming, withMessage(nothingYet, incoming));
      if (!isTyped(incoming) || !beginsLikePath(incoming.text)) return asFirstMessage();
      // A path is the answer to the first question.
      return isPath(chat, hosts.local, incoming.text).then((is) =>
        is ? begin(incoming).then(() => advance(incoming)) : asFirstMessage(),
      );
    },
  };
  return { dialog, firstMessage };
}

function isForAgent({ message }: Incoming): boolean {
  return message.text !== undefined || attachmentIn(message) !== undefined;
}
