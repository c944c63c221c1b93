import * as v from 'valibot';
import { mayTouch, type Operation, type OperationCall, operation } from '../../hosts/operation.js';
import { Refusal } from '../../hosts/session.js';
import { listEntries } from '../../workflows/library.js';
import { activeIn, homeOf, isOver, maxTaskLength, type Run } from '../../workflows/run.js';
import type { Chat } from '../feature.js';
import { name } from '../programs/input.js';
import { topicOf } from '../programs/topic.js';
import { revealed } from '../wording.js';
import { maxShownTask } from './view.js';

const list = v.optional(v.array(v.string()), []);
const runInput = {
  name,
  task: v.optional(v.pipe(v.string(), v.trim(), v.maxLength(maxTaskLength)), ''),
  cwd: name,
  directory: v.optional(name),
  agent: v.optional(name),
  preset: v.optional(name),
  mode: v.optional(v.picklist(['standard', 'no-approvals'], 'must be standard or no-approvals.')),
  allow: list,
  forbid: list,
  check: list,
};

/** `panegram workflow …` and `panegram step …`. */
export function workflowOperations(chat: Chat): Record<string, Operation> {
  const { runs, sessions, catalogue, settings } = chat;
  const visible = (call: OperationCall): Run[] => runs.records.all().filter((run) => mayTouch(call, run));

  const describe = (run: Run): object => ({
    id: run.id,
    workflow: run.workflow,
    state: run.state,
    step: activeIn(run)
      .map(({ step }) => step.id)
      .join(','),
    task: run.task.split('\n')[0]?.slice(0, 80),
    details: {
      ending: run.ending ?? null,
      steps: run.steps.map((step) => {
        const { branch = null, directory = null } = homeOf(run, step);
        return { id: step.id, state: step.state, tries: step.tries, branch, directory, output: step.output ?? null };
      }),
    },
  });

  function called(id: string, call: OperationCall): Run {
    const run = visible(call).find((each) => each.id === id);
    if (!run) throw new Refusal(`There is no run ${id}. See: panegram workflow status`);
    return run;
  }

  const verdict = (passed: boolean): Operation =>
    operation(
      { reason: v.optional(v.pipe(v.string(), v.trim(), v.maxLength(16_000)), ''), token: v.optional(name) },
      async ({ reason, token }, call) => {
        const { session } = await call.caller();
        // Where a daemon runs an agent's commands, only the token tells who asks.
        const active = token === undefined ? runs.taskOf(session?.id) : runs.attempt(token);
        const isOwn = active && (!session || homeOf(active.run, active.step).sessionId === session.id);
        const isTold = active?.attempt.stage === 'sent' || active?.attempt.stage === 'stopped';
        if (
          !active ||
          !isOwn ||
          !isTold ||
          active.step.kind !== 'task' ||
          chat.hosts.find(active.run.host) !== call.host
        )
          throw new Refusal(
            'No step waits for a verdict from here. Only its own session can give one, with its --token.',
          );
        if (!runs.judge(active, { passed, reason })) throw new Refusal('This step has its verdict already.');
        return { text: 'Noted. End your turn now.' };
      },
    );

  return {
    'step-pass': verdict(true),
    'step-fail': verdict(false),
    'workflow-run': operation(runInput, async (input, call) => {
      const { session, isAgent } = await call.caller();
      const { host } = call;
      const place = input.directory ?? catalogue.presets[input.preset ?? '']?.directory ?? input.cwd;
      const directory = await host.call('findDirectory', { text: place });
      if (!directory) throw new Refusal(`${place} is not a directory.`);
      if (isAgent && revealed(input.task).length > maxShownTask)
        throw new Refusal(
          `A task that the user must approve may have ${maxShownTask} characters. Name a file for the rest.`,
        );
      const run = await runs.offer({
        ...{ host, directory, workflow: input.name, task: input.task, agent: input.agent, preset: input.preset },
        topic: topicOf(chat, isAgent ? session : undefined),
        contract: { allowed: input.allow, forbidden: input.forbid, checks: input.check },
        // For an agent's request the user chooses, on the card.
        noApprovals: isAgent ? undefined : input.mode === 'no-approvals',
        askerId: isAgent ? (session?.id ?? '') : undefined,
        mustHaveTask: true,
      });
      return { id: run.id, state: run.state };
    }),
    'workflow-list': operation({ cwd: name }, async ({ cwd }, { host }) => {
      const names = await listEntries('workflows', { host, directory: cwd, stateDirectory: settings.directory });
      return names.map((each) => ({ name: each }));
    }),
    'workflow-status': operation({ id: v.optional(name) }, ({ id }, call) =>
      id === undefined ? visible(call).map(describe) : describe(called(id, call)),
    ),
    'workflow-cancel': operation({ id: name }, async ({ id }, call) => {
      const [{ session, isAgent }, run] = [await call.caller(), called(id, call)];
      if (isAgent && (!session || sessions.get(run.askerId)?.id !== session.id))
        throw new Refusal('An agent may cancel only a run that it asked for.');
      if (isOver(run) || !runs.cancel(run.id)) throw new Refusal(`That run is over: ${run.state}.`);
    }),
  };
}
