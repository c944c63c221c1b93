import * as v from 'valibot';
import type { Host, Input } from '../../hosts/host.js';
import { Refusal, type Session } from '../../hosts/session.js';
import { type Chat, type Origin, unbound } from '../feature.js';

const referred = v.pipe(v.string(), v.parseJson(), v.tuple([v.string(), v.nullable(v.string()), v.string()]));

/** The checkout that a command or a button is about. */
export interface Subject {
  host: Host;
  place: Input<'task'>;
  /** Where the user is told of it. */
  topic: string;
  /** Names a worktree that is not the topic's own. Buttons pass it on. */
  ref: string;
  /** Without a ref: the session that the topic has or had. */
  session?: Session;
}

export function subjectOf(chat: Chat, { session, topic }: Pick<Origin, 'session' | 'topic'>, ref = ''): Subject {
  if (ref) return { ...referredTo(chat, ref), topic };
  const own = session ?? chat.ended.get(topic)?.session;
  if (!own) throw new Refusal(unbound);
  const place = { directory: own.directory, launchedIn: own.launchedWith?.directory };
  return { host: chat.hosts.of(own), place, topic, ref, session: own };
}

/** For a worktree that is spoken of outside its session's topic, or has no session. */
export function refTo({ refs }: Chat, topic: string, host: Host, directory: string): string {
  return refs.idOf('worktree', JSON.stringify([topic, host.isLocal ? null : host.name, directory]));
}

/** Comes back with the end of a merge, perhaps after a restart. */
export function ticketOf({ topic, ref }: Subject): string {
  return ref ? `worktree ${ref}` : topic;
}

/** Nothing when it is forgotten, or not this machine's: a node must not write into the topic of another's session. */
export function holderOf(chat: Chat, host: Host, ticket: string): Pick<Subject, 'topic' | 'ref'> | undefined {
  const { sessions, bindings, ended } = chat;
  const ref = /^worktree (.*)/.exec(ticket)?.[1];
  if (ref === undefined) {
    const session = sessions.get(bindings.sessionIn(ticket)) ?? ended.get(ticket)?.session;
    return host.isLocal || session?.host === host.name ? { topic: ticket, ref: '' } : undefined;
  }
  try {
    const subject = referredTo(chat, ref);
    return subject.host === host ? subject : undefined;
  } catch (error) {
    if (error instanceof Refusal) return undefined;
    throw error;
  }
}

function referredTo({ refs, hosts }: Chat, ref: string): Subject {
  const [topic, host, directory] = v.parse(referred, refs.textOf('worktree', ref));
  return { host: hosts.of({ host: host ?? undefined }), place: { directory }, topic, ref };
}
