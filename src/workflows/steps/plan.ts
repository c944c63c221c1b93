import * as v from 'valibot';
import { Refusal } from '../../hosts/session.js';
import { mayOverlap, narrowed, requireSound } from '../contract.js';
import { type Contract, failed, isOver, newRunId, passed, type Run, type Verdict } from '../run.js';
import { stepsOf } from '../transitions.js';
import { type Flaw, readYaml } from '../yaml.js';
import { ask } from './gate.js';
import type { StepRun } from './step-run.js';

const maxTasks = 4;
/** It is kept as a step's output, which is cut beyond this. */
const maxLength = 8000;
const text = v.pipe(v.string('must be text.'), v.trim(), v.nonEmpty());
const list = v.optional(v.array(text), []);
const schema = v.strictObject({
  tasks: v.pipe(
    v.array(
      v.strictObject({
        id: v.pipe(text, v.regex(/^[a-z][a-z\d-]{0,23}$/, 'needs up to 24 lower-case letters, digits and hyphens.')),
        goal: text,
        allowed: list,
        forbidden: list,
        checks: list,
        after: list,
      }),
    ),
    v.nonEmpty(),
    v.maxLength(maxTasks),
  ),
});

type Task = v.InferOutput<typeof schema>['tasks'][number];

/** Reads the tasks that an agent has proposed, and has the user approve them, with the commands that they would run. */
export async function plan(step: StepRun): Promise<Verdict> {
  const { run } = step.now;
  const reply = run.steps.find(({ id }) => id === step.definition.plan)?.output ?? '';
  // A goal may hold a block of code itself, which is indented.
  const source =
    [...reply.matchAll(/^```\w*\n(.*?)^```/gms)].at(-1)?.[1] ?? reply.slice(Math.max(0, reply.search(/^tasks:/m)));
  if (source.length > maxLength) return failed(`The plan is over the limit of ${maxLength} characters.`);
  const tasks = tasksIn(source);
  const verdict = await ask(
    step,
    `Start these tasks?\n\n${tasks.map((task) => describe(task, tasks, run)).join('\n\n')}`,
  );
  return verdict.passed ? passed(source) : verdict;
}

/** Runs a workflow for each task of a plan: at once, unless one depends on another or may touch the same paths. */
export async function each(step: StepRun): Promise<Verdict> {
  const { runs, director, definition } = step;
  const approved = step.now.run.steps.find(({ id, state }) => id === definition.each && state === 'passed');
  if (!approved) return failed(`${definition.each} has not been approved.`);
  const tasks = tasksIn(approved.output ?? '');
  const runOf = ({ id }: Task): Run | undefined =>
    runs.records.all().find(({ parent }) => parent?.attemptId === step.id && parent.taskId === id);
  const isLanded = (task: Task): boolean => runOf(task)?.state === 'done' && !runOf(task)?.isUnmerged;
  const lacking = (task: Task): Task | undefined =>
    tasks.find((other) => task.after.includes(other.id) && hasEnded(other) && !isLanded(other));
  const hasEnded = (task: Task): boolean => [runOf(task)].some((run) => (run ? isOver(run) : lacking(task)));

  await step.until(() => {
    for (const task of tasks)
      if (!runOf(task) && !lacking(task) && waitsFor(task, tasks, step.now.run).every(hasEnded)) {
        const { run } = step.now;
        const own = { ...run, workflow: definition.workflow ?? 'checked' };
        director.begin({
          ...own,
          id: newRunId(),
          task: task.goal,
          contract: contractOf(task, run),
          parent: { runId: run.id, attemptId: step.id, taskId: task.id },
          steps: stepsOf(director.definitionOf(own)),
          failReason: undefined,
          jobsToStop: undefined,
        });
      }
    return tasks.every(hasEnded);
  });
  const troubles = tasks.filter((task) => !isLanded(task));
  const why = (task: Task): string =>
    runOf(task)?.ending ?? runOf(task)?.state ?? `Not started, since it needs ${lacking(task)?.id}.`;
  return troubles.length > 0 ? failed(troubles.map((task) => `${task.id}: ${why(task)}`).join('\n\n')) : passed();
}

function tasksIn(source: string): Task[] {
  const flawsOf = ({ tasks }: { tasks: Task[] }): Flaw[] =>
    tasks.flatMap(({ id, after }, at) => {
      const earlier = tasks.slice(0, at).map((task) => task.id);
      if (earlier.includes(id)) return { path: ['tasks', at, 'id'], problem: 'is that of an earlier task.' };
      return after.every((each) => earlier.includes(each))
        ? []
        : { path: ['tasks', at, 'after'], problem: 'must name earlier tasks.' };
    });
  if (!/^\W*tasks\W*:/m.test(source)) throw new Refusal('The reply holds no YAML block that begins with “tasks:”.');
  const { tasks } = readYaml(source, 'The plan', schema, flawsOf);
  tasks.forEach(requireSound);
  return tasks;
}

/** The card shows the result, since a planner can allow a part more than the person did. */
function contractOf({ allowed, forbidden, checks }: Task, { contract }: Run): Contract {
  return narrowed(contract, { allowed, forbidden, checks });
}

function waitsFor(task: Task, all: Task[], run: Run): Task[] {
  const overlaps = (other: Task): boolean => mayOverlap(contractOf(task, run).allowed, contractOf(other, run).allowed);
  return all.slice(0, all.indexOf(task)).filter((other) => task.after.includes(other.id) || overlaps(other));
}

function describe(task: Task, all: Task[], run: Run): string {
  const { allowed, forbidden, checks } = contractOf(task, run);
  const before = waitsFor(task, all, run).map(({ id }) => id);
  const rows = [
    `${all.indexOf(task) + 1}. ${task.id}${before.length > 0 ? `, after ${before.join(' and ')}` : ''}`,
    task.goal.replace(/\s+/g, ' '),
    `May change: ${allowed.join(' ') || 'anything'}`,
    forbidden.length > 0 && `But not: ${forbidden.join(' ')}`,
    ...checks.map((command) => `Runs: ${command}`),
  ];
  return rows.filter(Boolean).join('\n');
}
