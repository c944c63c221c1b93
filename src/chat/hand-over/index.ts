import { type AgentKind, Refusal, type Session } from '../../hosts/session.js';
import { idOf } from '../../store/records.js';
import type { Outgoing } from '../../telegram/outbox/outbox.js';
import { clip, code, concat, join } from '../../telegram/rich-text.js';
import { type Chat, type Feature, inSession, inSessionTap } from '../feature.js';
import { onMachine } from '../wording.js';
import { predecessors } from './predecessors.js';
import { handOverButton, isInRun, type Mode, stampOf, successorButtons, successorsOf } from './successors.js';
import { transfers } from './transfer.js';

/** `/handover`: another agent goes on with the task, in the same directory and topic. */
export function handOver(chat: Chat): Feature {
  const { hosts, sessions } = chat;
  const former = predecessors(chat);
  const transfer = transfers(chat, former);

  async function candidates(session: Session): Promise<AgentKind[]> {
    if (!session.agentName || session.shell === 'on') throw new Refusal('There is no agent here to take over from.');
    if (isInRun(chat, session))
      throw new Refusal('A workflow is running in this session. Cancel it under /workflow, and then hand over.');
    const agents = await successorsOf(chat, session);
    if (agents.length > 0) return agents;
    throw new Refusal(
      `No other agent is installed${onMachine(hosts, hosts.of(session))}. Install one, and send /handover again.`,
    );
  }

  /** Standard needs no asking, unless the user had chosen something else for the agent that gives up the task. */
  async function modeQuestion(session: Session, agent: AgentKind): Promise<Outgoing | undefined> {
    const standard = handOverButton('Standard', session, agent, 'standard');
    const actions = await sessions.call(session, 'actions', {});
    if (actions.some(({ id, label }) => id === 'mode' && /\bplan\b/i.test(label)))
      return {
        text: `${session.agent} is in plan mode. ${agent.label} would start in Standard mode, in which it can change files.`,
        buttons: [[{ ...standard, text: 'Hand over in Standard mode' }]],
      };
    if (!mayGoUnasked(session, agent)) return undefined;
    return {
      text: `${session.agent} was started without approvals. Which mode for ${agent.label}?`,
      buttons: [[standard, handOverButton('⚠️ No approvals', session, agent, 'no-approvals')]],
    };
  }

  const command = inSession(async (session, { topic, respond }, typed) => {
    const agents = await candidates(session);
    if (typed === '')
      return respond({
        text: `Which agent takes over? ${session.agent} will be stopped, and the other gets the task, the recent conversation, the todos and the diff.`,
        buttons: successorButtons(session, agents),
      });
    const agent = agents.find(({ name, label }) => [name, label.toLowerCase()].includes(typed.toLowerCase()));
    if (!agent) {
      const names = agents.map(({ name }) => code(name));
      return respond({
        text: concat(code(clip(typed, 40)), ' is none of those that can take over: ', join(names, ', '), '.'),
      });
    }
    const question = await modeQuestion(session, agent);
    return question ? respond(question) : transfer.begin(session, topic, agent, 'standard');
  });

  return {
    commands: [{ name: 'handover', description: 'Let another agent take over', run: command }],
    buttons: {
      'hand-over': inSessionTap(async (session, { args: [stamp, agentId, chosen], topic, respond, edit }) => {
        if (stamp !== stampOf(session)) return 'That offer is over. Send /handover for a new one.';
        const agent = (await candidates(session)).find(({ name }) => idOf(name) === agentId);
        if (!agent) return 'That agent is no longer installed.';
        const question = chosen ? undefined : await modeQuestion(session, agent);
        if (question) return void respond(question);
        const mode: Mode = chosen === 'no-approvals' && mayGoUnasked(session, agent) ? chosen : 'standard';
        await transfer.begin(session, topic, agent, mode);
        return chosen ? void edit(`You chose ${mode === 'standard' ? 'Standard mode' : 'no approvals'}.`) : undefined;
      }),
      'hand-over-cancel': ({ args: [key] }) => (transfer.cancel(key) ? undefined : 'Too late to cancel.'),
      'hand-over-close': former.close,
    },
    onSession(session, event) {
      transfer.onSession(session, event);
      former.onSession(session, event);
    },
  };
}

function mayGoUnasked({ launchedWith }: Session, { launches }: AgentKind): boolean {
  return !!launchedWith?.noApprovals && launches.includes('no-approvals');
}
