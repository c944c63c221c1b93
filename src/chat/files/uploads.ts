import { extname } from 'node:path';
import type { Message } from 'grammy/types';
import { type Host, requireReachable } from '../../hosts/host.js';
import type { Session } from '../../hosts/session.js';
import { saveFile } from '../../hosts/transfer.js';
import { messageOf } from '../../system/log.js';
import { DownloadError } from '../../telegram/download.js';
import { general } from '../../telegram/topics.js';
import { type Chat, type Feature, type Incoming, type Origin, unbound } from '../feature.js';
import { notForGeneral, submissionOf } from '../messages.js';

/** An album comes as one message for each item, with no mark on the last. */
const nextItemMs = 1500;
export const whileFetchingMs = 80_000;

/** A file's name may have 255 bytes, and a character takes up to four. */
const maxStemLength = 50;

/** A file that is still with Telegram. */
export interface Attachment {
  file_id: string;
  file_size?: number;
  name: string;
  messageId: number;
}

/** Saves what the user sends where the agent can read it, and hands it over with its caption. */
export function uploads(chat: Chat): Feature {
  return {
    onMessage(incoming) {
      const file = attachmentIn(incoming.message);
      if (!file) return false;
      return incoming.session
        ? handOver(chat, incoming.session, file, incoming)
        : incoming.respond(incoming.topic === general ? notForGeneral(chat.outbox) : unbound);
    },
  };
}

export async function handOver(
  { hosts, sessions, download }: Chat,
  session: Session,
  file: Attachment,
  incoming: Incoming,
): Promise<void> {
  const { message, text } = incoming;
  const album = (forMs: number): { group: string; forMs: number } => ({
    group: `album ${message.media_group_id}`,
    forMs,
  });
  sessions.inbox.extend(session.id, '', album(whileFetchingMs));
  try {
    const host = hosts.of(session);
    requireReachable(host);
    const prompt = [text, await mention(host, session.directory, file, await download(file))]
      .filter(Boolean)
      .join('\n');
    if (sessions.inbox.extend(session.id, `\n${prompt}`, album(nextItemMs), message.message_id)) return;
    sessions.inbox.submit({
      ...submissionOf(session, message, prompt),
      open: message.media_group_id ? album(nextItemMs) : undefined,
    });
  } catch (error) {
    sessions.inbox.extend(session.id, '', album(nextItemMs));
    tellOfFailure(incoming, file, error);
  }
}

/** For a session that has no directory yet. The result saves the files there. The sender is told of each that fails. */
export async function fetchAll(
  { download }: Chat,
  files: Attachment[],
  origin: Origin,
): Promise<(host: Host, directory: string) => Promise<string[]>> {
  const contents = await Promise.all(
    files.map((file) => download(file).catch((error) => tellOfFailure(origin, file, error))),
  );
  return async (host, directory) => {
    const mentions: (string | undefined)[] = [];
    for (const [index, file] of files.entries()) {
      const content = contents[index];
      if (content)
        mentions.push(
          await mention(host, directory, file, content).catch((error) => tellOfFailure(origin, file, error)),
        );
    }
    return mentions.filter((each) => each !== undefined);
  };
}

export function attachmentIn({ photo, document, video, message_id: messageId }: Message): Attachment | undefined {
  const file = photo?.at(-1) ?? document ?? video;
  const name = (document ?? video)?.file_name ?? (photo ? 'photo.jpg' : video ? 'video.mp4' : 'file');
  return file && { file_id: file.file_id, file_size: file.file_size, name: safeName(name), messageId };
}

/** Keeps the letters of every script, and nothing that would end a mention or mean something to a shell. */
export function safeName(name: string): string {
  const plain = name
    .normalize()
    .replace(/\p{Default_Ignorable_Code_Point}/gu, '')
    .replace(/[^\p{L}\p{M}\p{N}_.-]+/gu, '_')
    .replace(/\.{2,}/g, '.');
  const extension = extname(plain);
  const first = (text: string, length: number): string => [...text].slice(0, length).join('');
  const short = first(plain.slice(0, plain.length - extension.length), maxStemLength) + first(extension, 10);
  // Claude Code ends a mention at its last ASCII letter, digit or underscore.
  return /\w$/.test(short) ? short : `${short}_`;
}

async function mention(host: Host, project: string, { messageId, name }: Attachment, content: Buffer): Promise<string> {
  return `@${await saveFile(host, project, `${messageId}-${name}`, content)}`;
}

function tellOfFailure({ respond }: Origin, { messageId }: Attachment, error: unknown): undefined {
  const advice = error instanceof DownloadError && error.retryable ? ' Send it again.' : '';
  respond({ text: `⚠️ Not delivered. ${messageOf(error)}${advice}`, replyTo: messageId, ring: true });
}
