import { suggestion } from '../config/spelling.js';
import { agentOn, type Host } from '../hosts/host.js';
import { Refusal } from '../hosts/session.js';
import { narrowed, noContract } from './contract.js';
import { type Definition, parseWorkflow, type StepDefinition } from './definition.js';
import { findEntry, type Sources } from './library.js';
import { type Contract, isOver, maxTaskLength, newRunId, presetNameOf, type Run } from './run.js';
import type { StoredRuns } from './stored-runs.js';
import { stepsOf } from './transitions.js';

const maxOpen = 50;

export interface Request {
  workflow: string;
  task: string;
  host: Host;
  directory: string;
  /** Where its message stands. */
  topic: string;
  contract?: Contract | undefined;
  /** For the tasks that name none. */
  agent?: string | undefined;
  preset?: string | undefined;
  /** Only as a person has chosen. Without it, the run's message asks. */
  noApprovals?: boolean | undefined;
  askerId?: string | undefined;
  isWatched?: boolean;
  /** Otherwise the run's message asks for one. */
  mustHaveTask?: boolean;
}

/** Throws a Refusal for whatever can be known to fail before anything starts. */
export async function prepare({ parts, records }: StoredRuns, request: Request): Promise<Run> {
  const { catalogue, stateDirectory, defaultAgent } = parts;
  const {
    workflow,
    task,
    host,
    topic,
    preset: presetName,
    noApprovals,
    askerId,
    contract: given = noContract,
  } = request;
  if (records.all().filter((run) => !isOver(run)).length >= maxOpen)
    throw new Refusal(`${maxOpen} runs are open, which is the limit. Cancel one first.`);
  if (task.length > maxTaskLength) throw new Refusal(`A workflow’s task may have ${maxTaskLength} characters.`);
  const { directory, branch: target } = await host.call('mainCheckout', { directory: request.directory });
  const place: Sources = { host, directory, stateDirectory };
  const sources: Run['sources'] = {};
  const unseen: Run['unseen'] = [];

  async function read(name: string): Promise<Definition> {
    const entry = await findEntry('workflows', name, place);
    const definition = parseWorkflow(entry.text, entry.path);
    if (entry.unseen && !Object.hasOwn(sources, name)) unseen.push(entry.unseen);
    sources[name] = entry.text;
    return definition;
  }

  const definition = await read(workflow);
  if (request.mustHaveTask && definition.needsTask && !task)
    throw new Refusal(`${workflow} needs a task. Add one after its name.`);
  const steps = [...definition.steps];
  for (const { workflow: name = 'checked' } of definition.steps.filter(({ kind }) => kind === 'each')) {
    const inner = (await read(name)).steps;
    if (inner.some(({ kind }) => kind === 'each'))
      throw new Refusal(`${name} runs workflows itself, so no other can run it.`);
    steps.push(...inner);
  }

  const presetCalled = (name: string | undefined): (typeof catalogue.presets)[string] => {
    if (name === undefined || Object.hasOwn(catalogue.presets, name)) return catalogue.presets[name ?? ''] ?? {};
    throw new Refusal(`There is no preset called ${name}. ${suggestion(name, Object.keys(catalogue.presets))}`);
  };
  const preset = presetCalled(presetName);
  const agent = request.agent ?? preset.agent ?? defaultAgent;
  const tasks = steps.filter(({ kind, to }) => kind === 'task' && !to);
  const agentOf = (step: StepDefinition): string => step.agent ?? presetCalled(step.preset).agent ?? agent;
  await requireAgents(
    host,
    tasks.map((step) => (agentOf(step) === 'other' ? agent : agentOf(step))),
  );
  for (const step of tasks) presetCalled(step.preset);
  const roleOf = (step: StepDefinition): string | undefined =>
    step.role ?? presetCalled(presetNameOf(step, presetName)).role;
  for (const role of new Set(tasks.flatMap((step) => roleOf(step) ?? []))) await findEntry('roles', role, place);

  const makesWorktrees = tasks.some((step) => !step.in);
  if (makesWorktrees && !target)
    throw new Refusal(`${workflow} works in a worktree, and ${directory} is on no branch of a git repository.`);
  const contract = narrowed(
    { allowed: preset.allowedPaths ?? [], forbidden: preset.forbiddenPaths ?? [], checks: [] },
    given,
  );
  const isChecked = steps.some(({ kind }) => kind === 'check');
  const [setup, verify] = await Promise.all(
    ['setup', 'verify'].map(async (name) => {
      const file = await host.call('repositoryFile', { directory, name });
      return file?.text.trim() ? { ...file, name } : undefined;
    }),
  );
  for (const script of [makesWorktrees && setup, isChecked && verify])
    if (script && !script.isAllowed) unseen.push({ id: script.id, name: script.name, text: script.text });

  return {
    ...{ id: newRunId(), workflow, sources, state: 'offered', topic, directory, target, task, contract, agent, unseen },
    ...{
      preset: presetName,
      askerId,
      isWatched: request.isWatched,
      needsTask: definition.needsTask,
      changedAt: Date.now(),
    },
    host: host.isLocal ? undefined : host.name,
    noApprovals,
    verify: isChecked ? verify?.text : undefined,
    steps: stepsOf(definition),
  };
}

async function requireAgents(host: Host, names: string[]): Promise<void> {
  const installed = names.length > 0 ? await host.call('installedAgents', {}) : [];
  for (const name of names) {
    const kind = agentOn(host, name);
    if (!kind || kind.isShell) {
      const known = host.agents.filter(({ isShell }) => !isShell).map((each) => each.name);
      throw new Refusal(`There is no agent called ${name}. ${suggestion(name, known)}`);
    }
    if (!installed.includes(name)) throw new Refusal(`${kind.label} is not installed, and this workflow needs it.`);
  }
}
