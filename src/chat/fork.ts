import { agentOn } from '../hosts/host.js';
import { Refusal, type Session } from '../hosts/session.js';
import { clip, concat, lines } from '../telegram/rich-text.js';
import { verbatim } from '../telegram/text/advice.js';
import { general } from '../telegram/topics.js';
import { type Chat, type Feature, type Incoming, inSession } from './feature.js';
import { attach } from './topics.js';

/** `/fork`: a copy of the conversation goes its own way, in a new window and topic. */
export function fork(chat: Chat): Feature {
  const { hosts, sessions, bindings, labels, outbox } = chat;

  async function run(session: Session, { respond }: Incoming, text: string): Promise<void> {
    const { id, agent, agentName = '', directory, conversation, launchedWith } = session;
    const host = hosts.of(session);
    if (!session.runId) throw new Refusal('No agent is running here, so there is no conversation to fork.');
    if (!agentOn(host, agentName)?.launches.includes('fork'))
      throw new Refusal(`${agent} cannot fork a conversation. /new starts a fresh one.`);
    // One that never had a prompt was never stored.
    if (!conversation || (await sessions.call(session, 'history', { skip: 0, count: 1 })).length === 0)
      throw new Refusal('There is no conversation to fork yet. Send it a message first.');

    const request = { ...launchedWith, agent: agentName, directory, resume: undefined };
    const name = sessions.freeName(`${session.name.replace(/-fork(-\d+)?$/, '')}-fork`);
    await sessions.launches.relaunch(host, { request, name, forkOf: conversation }, (copy) => {
      const { verbosity = 'normal', notify, autoSend } = bindings.get(id) ?? {};
      bindings.put({ id: copy.id, verbosity, notify, autoSend });
      labels.change(copy.id, { set: labels.of(id) });
      const topic = attach(chat, copy, general);
      const mode = request.noApprovals ? '⚠️ It runs without approvals.' : 'It runs in Standard mode.';
      const note = concat('A fork of ', verbatim(session.name), `, with which it shares its files. ${mode}`);
      outbox.send({ topic, priority: 'answer' }, { text: lines(note, text && verbatim(`↪ ${clip(text, 3000)}`)) });
      if (text)
        sessions.inbox.submit({ sessionId: copy.id, text, messageId: 0, sentAt: Date.now(), typedByUser: false });
      respond({ text: concat('Forked into the topic ', verbatim(copy.name), '.') });
    });
  }

  return { commands: [{ name: 'fork', description: 'Branch the conversation into a new topic', run: inSession(run) }] };
}
