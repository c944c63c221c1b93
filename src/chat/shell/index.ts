import { ServiceError } from '../../ai/client.js';
import { proposeCommand } from '../../ai/language.js';
import type { Service } from '../../config/services.js';
import type { InboxItem, Session } from '../../hosts/session.js';
import { Refusal } from '../../hosts/session.js';
import type { ItemOf } from '../../store/kind.js';
import { shellProposalKind } from '../../store/kinds/cards.js';
import { idOf, newId } from '../../store/records.js';
import type { Shown } from '../../telegram/outbox/outbox.js';
import { lines, pre } from '../../telegram/rich-text.js';
import { commandIn, withoutCodeMarks, withPlainSigns } from '../../telegram/typed-text.js';
import { button, type Chat, type Feature, inSessionTap, type Tap, type Toast } from '../feature.js';
import { changedSigns, revealed } from '../wording.js';
import { dangerOf } from './danger.js';

/** A command must fit on its card, whole. */
const maxReviewedLength = 3000;
const keptProposals = 50;

type Proposal = ItemOf<typeof shellProposalKind>;

/** Text in a shell's topic: run as typed, or shown first when a model wrote it or it looks destructive. */
export function shell({ sessions, bindings, outbox, records, settings, log }: Chat): Feature {
  const proposals = records(shellProposalKind);
  const show = ({ id, topic, messageId }: Omit<Proposal, 'command' | 'warned'>, card: Shown): void =>
    outbox.show(`proposal:${id}`, { topic, priority: 'answer' }, { ...card, replyTo: messageId });
  const run = (sessionId: string, text: string, messageId: number, sentAt: number): void =>
    void sessions.inbox.submit({ sessionId, text, messageId, sentAt, typedByUser: true, reviewed: true });

  function review(session: Session, topic: string, { text, typedByUser, messageId, sentAt }: InboxItem): void {
    const base = { id: newId(), sessionId: session.id, runId: session.runId, topic, messageId };
    const sent = commandIn(text);
    const command = withPlainSigns(sent);
    if (settings.llm && !withoutCodeMarks(text).startsWith('!')) {
      // Stored first, so that a crash while the model thinks leaves a trace.
      show(base, { text: 'Thinking of a command…' });
      propose(settings.llm, session, text).then(
        (proposed) => offer({ ...base, command: proposed, warned: false }),
        (error) => {
          if (!(error instanceof ServiceError || error instanceof Refusal)) log.error('No command was proposed', error);
          show(base, { text: `⚠️ ${error.message} Begin with ! to run a command as typed.` });
        },
      );
    } else if (command !== sent) offer({ ...base, command, asSent: sent, warned: false });
    // Backticks may only have been the formatting of a word.
    else if (typedByUser && !dangerOf(command) && !substitutes(command)) run(session.id, command, messageId, sentAt);
    else offer({ ...base, command, warned: typedByUser && dangerOf(command) !== undefined });
  }

  async function propose(model: Service, session: Session, text: string): Promise<string> {
    const panes = sessions.isReachable(session) ? await sessions.call(session, 'panes', {}) : [];
    return proposeCommand(model, text, {
      shell: panes.find(({ isMain }) => isMain)?.command ?? 'sh',
      directory: session.directory,
    });
  }

  function offer(proposal: Proposal): undefined {
    const { command, warned, asSent } = proposal;
    for (const { id } of proposals.all().slice(0, -keptProposals)) proposals.delete(id);
    if (revealed(command).length > maxReviewedLength)
      return void show(proposal, { text: `⚠️ Not run. A command to confirm may have ${maxReviewedLength} characters.` });
    proposals.put(proposal);
    // The buttons name this very wording and stage, so neither an edit nor a double tap can slip through.
    const act = (label: string, action: string): ReturnType<typeof button> =>
      button(label, action, proposal.id, versionOf(proposal));
    const go = warned ? { ...act('Run anyway', 'shell-run'), style: 'danger' as const } : act('Run', 'shell-run');
    show(proposal, {
      text: lines(
        warned ? `⚠️ This ${dangerOf(command)}. Run it?` : asSent ? changedSigns : 'Run this?',
        pre(revealed(command), 'bash'),
      ),
      buttons: [
        [go, act('Edit', 'shell-edit'), act('Cancel', 'shell-cancel')],
        asSent ? [act('Keep it as sent', 'shell-as-sent')] : [],
      ],
    });
  }

  const onProposal = (handle: (proposal: Proposal, tap: Tap) => Toast): ((tap: Tap) => Toast | Promise<Toast>) =>
    inSessionTap((session, tap) => {
      const proposal = proposals.get(tap.args[0] ?? '');
      const isCurrent = proposal && proposal.runId === session.runId && versionOf(proposal) === tap.args[1];
      return isCurrent ? handle(proposal, tap) : 'That command is no longer on offer.';
    });

  return {
    needNoMachine: ['shell-cancel', 'shell-edit'],
    buttons: {
      'shell-run': onProposal((proposal, { edit }) => {
        if (dangerOf(proposal.command) && !proposal.warned) return offer({ ...proposal, warned: true });
        proposals.delete(proposal.id);
        run(proposal.sessionId, proposal.command, proposal.messageId, Date.now());
        return void edit({ text: pre(revealed(proposal.command), 'bash') });
      }),
      'shell-as-sent': onProposal((proposal) =>
        offer({ ...proposal, command: proposal.asSent ?? proposal.command, asSent: undefined, warned: false }),
      ),
      'shell-edit': onProposal(() => 'Tap the command to copy it, and reply to the card with your version.'),
      'shell-cancel': onProposal((proposal, { edit }) => {
        proposals.delete(proposal.id);
        return void edit('Cancelled. Nothing was run.');
      }),
      'use-shell': inSessionTap(async (session, { edit }) => {
        if (!session.runId) await sessions.call(session, 'useShell', {});
        if (sessions.get(session.id)?.shell !== 'on') return 'No bash, zsh or fish is at its prompt there.';
        return void edit('This topic is a shell now. What you write here is run as a command.');
      }),
    },

    onMessage({ message, text, repliesTo }) {
      const proposal = proposals.get(repliesTo?.replace(/^proposal:/, '') ?? '');
      if (!proposal || !message.text) return false;
      const [asSent, command] = [commandIn(text), withPlainSigns(commandIn(text))];
      return offer({ ...proposal, command, asSent: asSent === command ? undefined : asSent, warned: false });
    },

    onEdit({ message, topic, handle }) {
      const proposal = proposals.all().find(({ messageId }) => messageId === message.message_id);
      if (!proposal) return false;
      proposals.delete(proposal.id);
      outbox.remove(`proposal:${proposal.id}`, { topic, priority: 'answer' });
      return handle({ ...message, date: message.edit_date ?? message.date });
    },

    onSession(session, event) {
      const topic = bindings.topicOf(session.id);
      if (event.type === 'shell-text' && topic) review(session, topic, event.item);
    },
  };
}

/** Whether it has a backtick that is not quoted away. */
function substitutes(command: string): boolean {
  const parts = command.match(/"(?:\\.|[^"\\])*"|'[^']*'|\\.|`/gs) ?? [];
  return parts.some((part) => part === '`' || (part.startsWith('"') && part.includes('`')));
}

function versionOf({ command, warned }: Proposal): string {
  return idOf(command, String(warned));
}
