import type { Preset } from '../../config/catalogue.js';
import type { Session } from '../../hosts/session.js';
import { lastChoicesKind } from '../../store/kinds/cards.js';
import type { Chat, Incoming, Origin } from '../feature.js';
import { fetchAll } from '../files/uploads.js';
import type { Cloning } from './cloning.js';
import { type FirstMessage, nothingYet, withMessage } from './first-message.js';
import type { Choices } from './last-time.js';
import { openSession } from './open.js';
import { readCloneShortcut, readShortcut } from './shortcut.js';

/** Starts what the user has chosen, and remembers it for the next time. */
export async function start(
  chat: Chat,
  origin: Origin,
  choices: Choices,
  preset: Preset | undefined,
  { task, files = [], typedByUser, messageId }: FirstMessage & { messageId: number },
): Promise<Session> {
  const { agent, directory, noApprovals, worktree } = choices;
  const plan = { ...preset, agent, directory, noApprovals, worktree, task };
  const saveFiles = files.length > 0 ? await fetchAll(chat, files, origin) : undefined;
  const sender = { messageId, typedByUser, saveFiles };
  const session = await openSession(chat, chat.hosts.of(choices), plan, origin.topic, sender);
  chat.records(lastChoicesKind).put({ id: String(origin.userId), choices });
  return session;
}

interface Shortcuts {
  run(incoming: Incoming, argument: string): Promise<void> | void;
  /** Whether the message became part of the first one, for a session whose repository is still being cloned. */
  join(incoming: Incoming): boolean;
}

/** `/new` with words after it, which needs no dialog. */
export function shortcuts(chat: Chat, clones: Cloning): Shortcuts {
  const { hosts, sessions, bindings, catalogue } = chat;
  /** By topic. */
  const waiting = new Map<string, { first: FirstMessage }>();

  async function startFrom(incoming: Incoming, choices: Choices, first: FirstMessage): Promise<void> {
    const preset = catalogue.presets[choices.preset ?? ''];
    const session = await start(chat, incoming, choices, preset, { ...first, messageId: incoming.message.message_id });
    if (bindings.topicOf(session.id) !== incoming.topic)
      incoming.respond(`Started ${sessions.nameOf(session)} in a topic of its own.`);
  }

  function run(incoming: Incoming, argument: string): Promise<void> | void {
    const { topic, session } = incoming;
    const here = session && hosts.of(session);
    const firstOf = (text: string): FirstMessage => withMessage(nothingYet, { ...incoming, text });
    const toClone = readCloneShortcut(chat, argument, here);
    if (!toClone)
      return readShortcut(chat, argument, here).then(({ choices, task }) =>
        startFrom(incoming, choices, firstOf(task)),
      );

    const { host, typed, agent, task } = toClone;
    const entry = { first: firstOf(task) };
    const stopWaiting = (): void => void (waiting.get(topic) === entry && waiting.delete(topic));
    const next = (directory: string): Promise<void> => {
      stopWaiting();
      return startFrom(incoming, { host: host.isLocal ? undefined : host.name, directory, agent }, entry.first);
    };
    void clones.begin(incoming, { host, typed, next }).then(stopWaiting);
    waiting.set(topic, entry);
  }

  function join(incoming: Incoming): boolean {
    const entry = waiting.get(incoming.topic);
    if (!entry) return false;
    entry.first = withMessage(entry.first, incoming);
    incoming.respond({ text: 'Added to the first message.', replyTo: incoming.message.message_id });
    return true;
  }

  return { run, join };
}
