import * as v from 'valibot';
import { suggestion } from '../config/spelling.js';
import { placeholdersIn, problemWith } from './placeholders.js';
import type { Step } from './run.js';
import { type Flaw, readYaml } from './yaml.js';

const maxSteps = 40;
const unitMs: Record<string, number> = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

const text = v.pipe(v.string('must be text. Quote one that begins with { or [.'), v.trim(), v.nonEmpty());
const stepId = v.pipe(
  text,
  v.regex(/^[a-z][\w-]{0,23}$/i, 'needs up to 24 letters, digits, hyphens and underscores, a letter first.'),
  v.check((id) => !['done', 'abort', 'here'].includes(id), 'cannot be done, abort or here, which have a meaning.'),
);
const fields = {
  id: stepId,
  task: v.optional(text),
  run: v.optional(text),
  gate: v.optional(text),
  merge: v.optional(text),
  check: v.optional(text),
  plan: v.optional(text),
  each: v.optional(text),
  agent: v.optional(text),
  preset: v.optional(text),
  role: v.optional(text),
  in: v.optional(text),
  to: v.optional(text),
  until: v.optional(v.picklist(['verdict', 'idle'], 'must be verdict or idle.')),
  workflow: v.optional(text),
  timeout: v.optional(
    v.pipe(
      text,
      v.regex(/^[1-9]\d{0,4} ?[smhd]$/, 'must be like 90s, 20m, 2h or 1d.'),
      v.transform((given) => Number.parseInt(given, 10) * (unitMs[given.slice(-1)] ?? 0)),
    ),
  ),
};
const stepSchema = v.strictObject({
  ...fields,
  parallel: v.optional(v.pipe(v.array(v.strictObject(fields), 'must be a list of steps.'), v.nonEmpty())),
  on_complete: v.optional(text),
  on_fail: v.optional(text),
  max_retries: v.optional(
    v.pipe(text, v.regex(/^1?\d$|^20$/, 'must be a whole number up to 20.'), v.transform(Number)),
  ),
});
const schema = v.strictObject({
  description: v.optional(text),
  steps: v.pipe(v.array(stepSchema, 'must be a list of steps.'), v.nonEmpty()),
});

/** The keys that belong to some kinds of step only. */
const ownKeys: Record<Step['kind'], string[]> = {
  task: ['agent', 'preset', 'role', 'in', 'to', 'until'],
  run: ['in'],
  gate: [],
  parallel: [],
  merge: [],
  check: [],
  plan: [],
  each: ['workflow'],
};
const kinds = Object.keys(ownKeys) as Step['kind'][];

type Written = v.InferOutput<typeof stepSchema>;

export interface StepDefinition extends Omit<Written, 'parallel'> {
  kind: Step['kind'];
  within?: string | undefined;
  /** The task whose session it uses, or whose worktree it checks or merges. */
  home?: string | undefined;
}

export interface Definition {
  description?: string | undefined;
  /** The parts of a parallel step follow it. */
  steps: StepDefinition[];
  needsTask: boolean;
}

/** Throws a Refusal with the line and the cause of the first mistakes. */
export function parseWorkflow(source: string, path: string): Definition {
  const { description, steps } = readYaml(source, path, schema, (file) => flawsOf(flattened(file.steps)));
  const all = flattened(steps).map(({ step }) => step);
  const homeOf = (id: string | undefined): string | undefined => {
    const to = all.find((each) => each.id === id)?.to;
    return to ? homeOf(to) : id;
  };
  const isUsed = (name: string): boolean =>
    all.some((step) => placeholdersIn(step.task ?? step.run ?? step.gate ?? '').includes(name));
  return {
    description,
    steps: all.map((step) => ({ ...step, home: homeOf(step.to ?? step.merge ?? step.check) })),
    needsTask: isUsed('task'),
  };
}

/** `done`, `abort` or a step's id. */
export function successorOf({ steps }: Definition, step: StepDefinition, hasPassed: boolean): string {
  const following = steps.slice(steps.indexOf(step) + 1).find(({ within }) => !within);
  return hasPassed ? (step.on_complete ?? following?.id ?? 'done') : (step.on_fail ?? 'abort');
}

/** Whether some way leads from the one step to the other. */
export function leadsTo(definition: Definition, from: string, to: string): boolean {
  const reached = new Set([from]);
  for (const id of reached)
    for (const step of definition.steps.filter((each) => each.id === id))
      for (const hasPassed of [true, false]) reached.add(successorOf(definition, step, hasPassed));
  return reached.has(to);
}

interface Placed {
  step: StepDefinition;
  path: (string | number)[];
  given: Step['kind'][];
}

function flattened(steps: Written[]): Placed[] {
  const place = (written: Written, path: Placed['path'], within?: string): Placed => {
    const given = kinds.filter((kind) => written[kind] !== undefined);
    return { step: { ...written, kind: given[0] ?? 'task', within }, path, given };
  };
  return steps.flatMap((step, at) => [
    place(step, ['steps', at]),
    ...(step.parallel ?? []).map((part, index) => place(part, ['steps', at, 'parallel', index], step.id)),
  ]);
}

function flawsOf(all: Placed[]): Flaw[] {
  if (all.length > maxSteps) return [{ path: ['steps'], problem: `are more than the limit of ${maxSteps}.` }];
  const steps = all.map(({ step }) => step);
  const destinations = ['done', 'abort', ...steps.filter(({ within }) => !within).map(({ id }) => id)];
  return all.flatMap(({ step, path, given }, at): Flaw[] => {
    if (given.length !== 1)
      return [
        { path: [...path, given[1] ?? 'id'], problem: `is of a step that needs exactly one of: ${kinds.join(', ')}.` },
      ];
    const earlier = steps.slice(0, at).filter(({ within }) => !within || within !== step.within);
    const among = (key: keyof StepDefinition, known: string[], what: string): [string, string | false] => {
      const named = step[key];
      const advice = known.length > 0 ? suggestion(String(named), known) : 'There is none.';
      return [key, typeof named === 'string' && !known.includes(named) && `must name ${what}. ${advice}`];
    };
    const ids = (kind: Step['kind']): string[] => earlier.filter((each) => each.kind === kind).map(({ id }) => id);
    const strangers = Object.values(ownKeys)
      .flat()
      .filter((key) => key in step && !ownKeys[step.kind].includes(key));
    const withTo = step.to ? ['agent', 'preset', 'role', 'in'].filter((key) => key in step) : [];
    const words = step.task ?? step.run ?? step.gate ?? '';
    const problems: [string, string | false | undefined][] = [
      ['id', steps.slice(0, at).some(({ id }) => id === step.id) && 'is that of an earlier step.'],
      ...strangers.map((key): [string, string] => [key, `does not belong to a ${step.kind} step.`]),
      ...withTo.map((key): [string, string] => [key, 'cannot stand with “to”, whose session is there already.']),
      [
        'to',
        step.to &&
          steps.some(
            (other) => other !== step && step.within && other.within === step.within && other.to === step.to,
          ) &&
          'names a session that another of these parallel steps writes to.',
      ],
      ['run', /^[“”„‘’]/.test(step.run ?? '') && 'begins with a curly quote. Use a straight one.'],
      among('in', [...ids('task'), 'here'], 'an earlier task, or here'),
      ...(['to', 'merge', 'check', 'plan'] as const).map((key) => among(key, ids('task'), 'an earlier task')),
      among('each', ids('plan'), 'an earlier plan'),
      among('on_complete', destinations, 'a step, done or abort'),
      among('on_fail', destinations, 'a step, done or abort'),
      [
        step.kind,
        problemWith(
          words,
          steps.map(({ id }) => id),
        ),
      ],
    ];
    return problems.flatMap(([key, problem]) => (problem ? { path: [...path, key], problem } : []));
  });
}
