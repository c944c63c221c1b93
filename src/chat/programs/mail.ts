import { filterInput, filterOf } from '../../grouping/filter.js';
import { type Operation, type OperationCall, operation, touchable } from '../../hosts/operation.js';
import { hasStatus, type InboxStatus, type Letter, Mail, Refusal, type Session } from '../../hosts/session.js';
import type { Chat } from '../feature.js';
import { name, seconds, text } from './input.js';
import { note } from './topic.js';

/** Mail that shows in the topics of both its ends. */
export function openMail(chat: Chat): Mail {
  return new Mail(chat, chat.sessions, ({ fromId, from, toId, text: body }, what) => {
    const to = nameOf(chat, toId) ?? 'a session that has ended';
    note(chat, fromId, what === 'sent' ? `✉ To ${to}` : `✉ Expired before ${to} was free`, body);
    note(chat, toId, what === 'sent' ? `✉ From ${from}` : `✉ Expired unread, from ${from}`, body);
  });
}

/** `send` and `msg …`: text from a program to an agent. */
export function mailOperations(chat: Chat, mail: Mail): Record<string, Operation> {
  const { sessions } = chat;

  async function post(
    call: OperationCall,
    receivers: (from: Session | undefined) => Promise<Session[]> | Session[],
    body: string,
    expiresIn = 3600,
  ): Promise<object[]> {
    const { session: from } = await call.caller();
    const describe = ({ id, toId }: Letter): object => ({ id, to: nameOf(chat, toId) });
    return mail.send(from, await receivers(from), body, expiresIn * 1000).map(describe);
  }

  async function addressee(to: string, from: Session | undefined, { host }: OperationCall): Promise<Session> {
    const session = to === 'parent' ? mail.parentOf(from) : await sessions.named(to, host);
    if (!session) throw new Refusal('No running session started this one, so it has no parent.');
    return session;
  }

  return {
    send: operation({ name, text }, async (input, call) => {
      // As mail, which names its sender and cannot loop.
      if ((await call.caller()).isAgent)
        return post(call, async (from) => [await addressee(input.name, from, call)], input.text).then(() => ({
          status: 'mailed',
        }));
      const session = touchable(call, await sessions.named(input.name, call.host));
      note(chat, session.id, '⌨ From the command line', input.text);
      const id = sessions.inbox.submit({
        sessionId: session.id,
        text: input.text,
        messageId: 0,
        sentAt: Date.now(),
        typedByUser: false,
      });
      const outcome = (): InboxStatus | undefined => {
        const status = sessions.inbox.statusOf(id) ?? { name: 'delivered' };
        return hasStatus({ status }, 'queued', 'typing') ? undefined : status;
      };
      const status = await sessions.until(outcome, call.abandoned);
      if (status?.name === 'failed') throw new Refusal(status.reason);
      if (status?.name === 'unconfirmed')
        throw new Refusal('It was typed, but the agent has not confirmed it. See: panegram read');
      if (status?.name === 'cancelled') throw new Refusal('It was cancelled in the chat.');
      return { status: session.shell === 'on' || status?.name !== 'delivered' ? 'held' : 'delivered' };
    }),
    'msg-send': operation({ to: name, text, expiresIn: seconds }, (input, call) =>
      post(call, async (from) => [await addressee(input.to, from, call)], input.text, input.expiresIn),
    ),
    'msg-reply': operation({ id: name, text }, (input, call) =>
      post(call, (from) => [mail.senderOf(input.id, from)], input.text),
    ),
    'msg-broadcast': operation({ text, ...filterInput }, (input, call) => {
      const filter = filterOf(chat, input);
      const receivers = (from: Session | undefined): Session[] => {
        const others = sessions.all().filter(({ id, runId, shell }) => runId && shell !== 'on' && id !== from?.id);
        if (filter.text && !others.some(filter.matches))
          throw new Refusal(`No other agent matches ${filter.text}, so nothing was sent. See: panegram list --json`);
        return others.filter(filter.matches);
      };
      return post(call, receivers, input.text);
    }),
    async 'msg-inbox'(_, { caller }) {
      const { session } = await caller();
      if (!session) throw new Refusal('Only a session has an inbox, and this does not run in one.');
      return mail.take(session.id).map(({ id, from, text: body }) => ({ id, from, text: body }));
    },
  };
}

function nameOf({ sessions }: Chat, id: string): string | undefined {
  const session = sessions.get(id);
  return session && sessions.nameOf(session);
}
