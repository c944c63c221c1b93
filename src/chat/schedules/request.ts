import type { Host } from '../../hosts/host.js';
import { Refusal, type Session } from '../../hosts/session.js';
import { machineZone } from '../../system/time-zones.js';
import { commandIn, withoutCodeMarks, withPlainSigns } from '../../telegram/typed-text.js';
import { checksOf, noContract, splitContract } from '../../workflows/contract.js';
import type { Run } from '../../workflows/run.js';
import { readWhen } from '../../workflows/schedules/read-when.js';
import type { Action, Schedule } from '../../workflows/schedules/schedule.js';
import type { Chat, Feature } from '../feature.js';
import { readCloneShortcut, readOn, readShortcut } from '../new-session/shortcut.js';
import { revealed } from '../wording.js';
import { type Place, readRequest } from '../workflows/request.js';

/** The card shows all of it. */
const maxLength = 3000;

/** A schedule that is checked and not stored yet, with the repository's files that it would wait for. */
export type Draft = Omit<Schedule, 'id' | 'plannedAt'> & { scripts: Run['unseen'] };

export interface Asker extends Pick<Schedule, 'topic' | 'typedByUser' | 'askerId' | 'userIds'> {
  /** Whom a message would be for. */
  reader: Session | undefined;
  /** What to say when there is nobody. */
  noReader: string;
  place: Place | undefined;
  /** Set for a node's command line, which reaches no other machine. */
  onlyOn?: Host | undefined;
  /** Where a path that begins with a dot starts from. */
  cwd?: string;
}

/** Reads `WHEN TEXT`, `WHEN /new …` or `WHEN /workflow …`. Throws a Refusal for whatever can be known to fail. */
export async function readDraft(chat: Chat, features: Feature[], typed: string, asker: Asker): Promise<Draft> {
  const { topic, typedByUser, askerId, userIds } = asker;
  const { when, nextAt, rest } = readWhen(typed, Date.now(), chat.settings.timeZone ?? machineZone());
  if (rest === '')
    throw new Refusal('After the time, say what: a message, /new DIRECTORY TASK or /workflow NAME TASK.');
  if (revealed(rest).length > maxLength)
    throw new Refusal(`What is scheduled may have ${maxLength} characters. Name a file for the rest.`);
  const [, word = '', argument = ''] = /^\/(\w+)(?:@\w+)?(?:\s+|$)(.*)/s.exec(rest) ?? [];
  const name = word.toLowerCase();
  const base = { topic, typedByUser, askerId, userIds, when, nextAt, scripts: [] };
  if (name === 'new') return { ...base, action: await readSession(chat, argument, asker) };
  if (name === 'workflow') return { ...base, ...(await readWorkflow(chat, argument, asker)) };
  // The agent would get it, and may have a command of that name.
  if (features.some(({ commands = [] }) => commands.some((command) => command.name === name)))
    throw new Refusal(`Of Panegram’s commands, only /new and /workflow can be scheduled.`);
  return { ...base, action: readMessage(chat, rest, asker) };
}

function readMessage({ bindings }: Chat, typed: string, { reader, noReader, typedByUser }: Asker): Action {
  if (!reader) throw new Refusal(noReader);
  const { id: sessionId, runId, host, directory, name } = reader;
  const isShell = reader.shell === 'on';
  if (!runId) throw new Refusal(`No agent is running in ${name}. Start one, or schedule /new DIRECTORY TASK.`);
  if (isShell && !typedByUser) throw new Refusal(`${name} is a shell. Schedule its commands in its topic.`);
  // Nobody is there to be asked later whether the app has changed a sign.
  const command = withPlainSigns(commandIn(typed));
  const text = isShell ? command : typedByUser && withoutCodeMarks(typed).startsWith('!') ? `!${command}` : typed;
  if (/^!?$/.test(text)) throw new Refusal('There is no command after the “!”.');
  const topic = bindings.topicOf(sessionId);
  return { kind: 'message', sessionId, runId, topic, host, directory, name, isShell, text };
}

async function readSession(chat: Chat, typed: string, { place, onlyOn, cwd }: Asker): Promise<Action> {
  if (typed === '') throw new Refusal('Say where: /new DIRECTORY TASK.');
  if (readCloneShortcut(chat, typed, place?.host))
    throw new Refusal('Clone it now with /new, and then schedule a session in its directory.');
  const argument = cwd ? typed.replace(/^\.\.?(\/\S*)?(?=\s|$)/, (path) => `"${cwd}/${path}"`) : typed;
  const only = onlyOn ?? (argument === typed ? undefined : place?.host);
  const { choices, task } = await (only ? readOn(chat, only, argument) : readShortcut(chat, argument, place?.host));
  const { host, directory, agent, preset } = choices;
  const machine = chat.hosts.of(choices);
  await machine.call('checkLaunch', { agent, directory });
  const kind = machine.agents.find(({ name }) => name === agent);
  if (!kind?.isShell && !(await machine.call('installedAgents', {})).includes(agent))
    throw new Refusal(`${kind?.label ?? agent} is not installed.`);
  return { kind: 'session', host, directory, agent, preset, text: task };
}

async function readWorkflow(chat: Chat, argument: string, asker: Asker): Promise<Pick<Draft, 'action' | 'scripts'>> {
  if (argument === '') throw new Refusal('Say which: /workflow NAME TASK. /workflow alone lists them.');
  const asked = await readRequest(chat, argument, asker.place);
  // A `check:` line is a command, so in an agent's text it stays text.
  const own = asker.askerId === undefined ? splitContract(asked.task) : { task: asked.task, contract: noContract };
  const { prepare } = await import('../../workflows/prepare.js');
  const run = await prepare(chat.runs, { ...asked, ...own, topic: asker.topic, mustHaveTask: true });
  const { workflow, host, directory, preset, task: text, contract, steps, unseen } = run;
  const agent = steps.some(({ kind }) => kind === 'task' || kind === 'each') ? run.agent : undefined;
  const checks = steps.some(({ kind }) => kind === 'check') ? checksOf(run).map(({ name }) => name) : undefined;
  const action = { workflow, host, directory, agent, preset, text, contract, checks, steps: steps.map(({ id }) => id) };
  return { action: { kind: 'workflow', ...action, unseen: unseen.map(({ id }) => id) }, scripts: unseen };
}
