import pLimit from 'p-limit';
import type { Preset } from '../../config/catalogue.js';
import { agentOn } from '../../hosts/host.js';
import { Refusal, type Session } from '../../hosts/session.js';
import type { StepDefinition } from '../definition.js';
import { filled } from '../placeholders.js';
import { inRole } from '../roles.js';
import { failed, passed, presetNameOf, type Verdict } from '../run.js';
import type { StepRun } from './step-run.js';

const maxReminders = 2;
/** Names are chosen one at a time, so that steps which start together get different ones. */
const inTurn = pLimit(1);

/** Gives text to an agent, and waits until it has stopped with a verdict. */
export async function task(step: StepRun): Promise<Verdict> {
  const { sessions, transaction } = step.runs.parts;
  const { task: text = '', until = 'verdict' } = step.definition;
  const session = (): Session | undefined => sessions.get(step.home.sessionId);
  const isAtRest = (): boolean => [session()].some((each) => each?.runId !== undefined && sessions.isAtRest(each));
  const send = (message: string): void =>
    transaction(() => {
      const submission = { text: message, messageId: 0, sentAt: Date.now(), typedByUser: false };
      const itemId = sessions.inbox.submit({ ...submission, sessionId: step.home.sessionId ?? '' });
      step.note({ stage: 'sent', itemId });
    });
  /** Nothing while all is well. */
  const mishap = (): Verdict | undefined => {
    const { verdict, itemId = '', stage } = step.now.attempt;
    const status = stage === 'sent' ? sessions.inbox.statusOf(itemId) : undefined;
    if (!session()) return verdict ?? failed('Its window is gone.');
    if (verdict && (!session()?.runId || stage === 'placed')) return verdict;
    if (status?.name === 'failed') return failed(`The text did not reach the agent. ${status.reason}`);
    return status?.name === 'cancelled' ? failed('Its text was cancelled.') : undefined;
  };

  step.isSuspended = () => !step.now.attempt.stage || sessions.promptsOf(step.home.sessionId ?? '').length > 0;
  await takeSeat(step);
  if (step.now.attempt.stage === 'placed' && !step.home.sessionId) await launch(step);
  const { sessionId = '' } = step.home;
  step.onCutShort = async () => {
    for (const { id, messageId } of sessions.inbox.unsent(sessionId))
      if (messageId === 0) await sessions.inbox.cancel(id);
    const running = sessions.get(sessionId);
    return running?.runId && !sessions.isAtRest(running) && sessions.call(running, 'interrupt', {});
  };

  if (step.now.attempt.stage === 'placed') {
    const message = filled(text, await step.valuesFor(text))
      .replace(/\n{3,}/g, '\n\n')
      .trim();
    const outcome = await step.until(() => mishap() ?? isAtRest());
    if (outcome !== true) return outcome;
    send([step.now.attempt.preamble, message, until !== 'idle' && howToReport(step.id)].filter(Boolean).join('\n\n'));
  }
  for (;;) {
    const hasStopped = (): boolean => {
      const { stage, itemId = '', verdict, restsUntil = 0 } = step.now.attempt;
      const isDone = stage === 'stopped' && restsUntil < Date.now();
      return isAtRest() && (isDone || !!verdict || sessions.inbox.statusOf(itemId)?.name === 'unconfirmed');
    };
    const outcome = await step.until(() => mishap() ?? hasStopped());
    if (outcome !== true) return outcome;
    const { verdict, said = '', reminders = 0 } = step.now.attempt;
    if (verdict) return { ...verdict, reason: verdict.reason || said };
    if (until === 'idle') return passed(said);
    if (reminders >= maxReminders) return failed(`The agent gave no verdict, after ${maxReminders} reminders.`);
    transaction(() => {
      step.note({ reminders: reminders + 1 });
      send(`You have stopped without a verdict. If work remains, do it first.\n\n${howToReport(step.id)}`);
    });
  }
}

function howToReport(token: string): string {
  return [
    `When you are done, call the tool step_pass or step_fail with the token ${token}.`,
    `Without those tools, run "panegram step pass --token ${token}", or "panegram step fail --token ${token} REASON".`,
    'If neither works, write that command as the last line of your reply.',
  ].join('\n');
}

/** Waits until few enough agents are at work, and for a session that another step has in use. */
async function takeSeat(step: StepRun): Promise<void> {
  const { runs } = step;
  const { sessions, maxAgents, transaction } = runs.parts;
  const seated = (): number => runs.active().filter((each) => each.step.kind === 'task' && each.attempt.stage).length;
  await step.until(() => {
    if (step.now.attempt.stage) return true;
    if (seated() >= maxAgents) return false;
    transaction(() => {
      const former = sessions.get(step.home.sessionId);
      // One that has ended gives way to a new one in the same place.
      if (!former?.runId || former.shell === 'on') step.noteAtHome({ sessionId: undefined, name: undefined });
      step.note({ stage: 'placed' });
    });
    return true;
  });
}

async function launch(step: StepRun): Promise<void> {
  const { runs, host, director } = step;
  const { catalogue, stateDirectory } = runs.parts;
  const { run } = step.now;
  const own = director.definitionOf(run).steps.find(({ id }) => id === step.home.id) as StepDefinition;
  const preset: Preset = catalogue.presets[presetNameOf(own, run.preset) ?? ''] ?? {};
  const named = own.agent ?? (own.preset && preset.agent) ?? run.agent;
  const agent = named === 'other' ? await otherAgent(step) : named || run.agent;
  const cast = await inRole(
    { ...preset, role: own.role ?? preset.role },
    { host, directory: run.directory, stateDirectory },
  );

  const existing = step.home.directory ?? (own.in && step.directoryOf(own.in));
  await inTurn(async () => {
    if (step.home.name) return;
    const taken = runs.records
      .all()
      .flatMap(({ state, steps }) => steps.flatMap(({ name }) => (state === 'running' && name) || []));
    const isFirst = run.steps.find(({ kind }) => kind === 'task')?.id === own.id && !own.in;
    const words = isFirst ? (run.parent?.taskId ?? run.task) : `${own.id} ${run.task}`;
    step.noteAtHome({ name: await host.call('freeName', { words: words || own.id, directory: run.directory, taken }) });
  });
  const { allowed, forbidden } = run.contract;
  await host.call('startOnce', {
    ticket: step.id,
    plan: {
      ...cast,
      // Where an agent is already, the layout is open too.
      ...(own.in && { panes: [] }),
      ...(allowed.length + forbidden.length > 0 && { allowedPaths: allowed, forbiddenPaths: forbidden }),
      agent,
      name: step.home.name,
      directory: existing || run.directory,
      worktree: existing ? undefined : true,
      noApprovals: run.noApprovals && agentOn(host, agent)?.launches.includes('no-approvals'),
      inWorkflow: true,
    },
  });
  if (!step.home.sessionId) throw new Refusal(`${host.name} did not tell of the new window.`);
}

/** Of another kind than the run's, where one is installed that can be resumed, as only those with channels can. */
async function otherAgent({ host, now: { run } }: StepRun): Promise<string> {
  const installed = await host.call('installedAgents', {});
  const isFit = (name: string): boolean => name !== run.agent && installed.includes(name);
  return host.agents.find(({ name, launches }) => isFit(name) && launches.includes('resume'))?.name ?? run.agent;
}
