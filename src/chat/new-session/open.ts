import type { Label } from '../../grouping/label.js';
import type { Host } from '../../hosts/host.js';
import type { Opening, Submission } from '../../hosts/outbound.js';
import type { Plan, Session } from '../../hosts/session.js';
import { clip } from '../../telegram/rich-text.js';
import { general } from '../../telegram/topics.js';
import { inRole } from '../../workflows/roles.js';
import type { Chat } from '../feature.js';
import { whileFetchingMs } from '../files/uploads.js';
import { attach } from '../topics.js';

export interface Sender extends Pick<Submission, 'messageId' | 'typedByUser'> {
  labels?: Label[];
  /** Saves the files of the first message, once it is known where the agent works. Resolves with their mentions. */
  saveFiles?: ((host: Host, directory: string) => Promise<string[]>) | undefined;
}

export async function withRole({ settings }: Chat, host: Host, plan: Plan): Promise<Plan> {
  return inRole(plan, { host, directory: plan.directory, stateDirectory: settings.directory });
}

/** Starts the session in this topic if that is free, else in a new one. */
export async function openSession(
  chat: Chat,
  host: Host,
  given: Plan,
  here: string,
  sender: Sender,
  split?: Session,
): Promise<Session> {
  const { sessions, bindings, outbox, log } = chat;
  const { saveFiles, labels, ...from } = sender;
  const plan = await withRole(chat, host, given);
  const withFiles = (forMs: number): Opening => ({ group: `files for ${from.messageId}`, forMs });

  async function addFiles({ id: sessionId, directory }: Session): Promise<void> {
    const text = (await saveFiles?.(host, directory))?.join('\n');
    const isAdded = sessions.inbox.extend(sessionId, text ? `\n${text}` : '', withFiles(0));
    if (text && !isAdded) sessions.inbox.submit({ ...from, sessionId, text, sentAt: Date.now() });
  }

  return sessions.launches.start(host, { plan, split: split?.id }, (session, text, paneId) => {
    const topic = paneId
      ? bindings.topicOf(session.id)
      : attach(chat, session, bindings.sessionIn(here) ? general : here);
    const tell = (note: string): unknown => topic && outbox.send({ topic, priority: 'answer' }, { text: note });
    const open = saveFiles && withFiles(whileFetchingMs);
    if (labels) chat.labels.change(session.id, { set: labels });
    if (plan.role && !paneId) chat.labels.change(session.id, { set: [{ key: 'role', value: plan.role }] });
    if (plan.noApprovals) tell('⚠️ It runs without approvals.');
    if (text && topic !== here) tell(`↪ ${clip(text, 3000)}`);
    if (text) sessions.inbox.submit({ ...from, sessionId: session.id, text, sentAt: Date.now(), paneId, open });
    if (saveFiles) addFiles(session).catch((error) => log.error('Could not hand over the first files', error));
  });
}
