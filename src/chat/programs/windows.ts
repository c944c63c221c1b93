import { type Operation, type OperationCall, operation, touchable } from '../../hosts/operation.js';
import { type Mail, Refusal, type Session } from '../../hosts/session.js';
import { general } from '../../telegram/topics.js';
import type { Chat } from '../feature.js';
import { attach } from '../topics.js';
import { name } from './input.js';

/** `kill`, `bind` and `unbind`. */
export function windowOperations(chat: Chat, mail: Mail): Record<string, Operation> {
  const { sessions, bindings, outbox } = chat;

  /** For what only a person may do. An agent may do it to the sessions that it started. */
  async function owned(target: string, call: OperationCall): Promise<Session> {
    const [session, caller] = [touchable(call, await sessions.named(target, call.host)), await call.caller()];
    if (caller.isAgent && (!caller.session || mail.parentOf(session)?.id !== caller.session.id))
      throw new Refusal('An agent may do that only to a session that it started.');
    return session;
  }

  return {
    kill: operation({ name }, async (input, call) => sessions.call(await owned(input.name, call), 'kill', {})),
    bind: operation({ name }, async (input, call) => {
      const session = await owned(input.name, call);
      if (!bindings.topicOf(session.id)) attach(chat, session, general);
    }),
    unbind: operation({ name }, async (input, call) => {
      const topic = bindings.topicOf((await owned(input.name, call)).id);
      if (topic)
        outbox.send(
          { topic, priority: 'reply' },
          { text: 'Unbound from the command line. Send /attach to bind a window again.' },
        );
      if (topic) bindings.unbind(topic);
    }),
  };
}
