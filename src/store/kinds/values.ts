// The parts that several kinds embed. A change here is a change to each of them.
import * as v from 'valibot';

export const id = v.string();
/** Milliseconds since the epoch. */
export const time = v.number();
export const flag = v.optional(v.boolean());
export const optionalText = v.optional(v.string());
export const optionalNumber = v.optional(v.number());
export const texts = v.array(v.string());

/** A format that someone else keeps. Only what every such value has is checked, and the rest stays as it is. */
export function foreign<Value>(entries: v.ObjectEntries): v.GenericSchema<unknown, Value> {
  return v.pipe(
    v.looseObject(entries),
    v.transform((value) => value as Value),
  );
}

export const agentState = v.picklist(['starting', 'idle', 'working', 'waiting']);
export const toolResult = v.picklist(['succeeded', 'failed', 'refused']);
export const todo = v.object({ text: v.string(), status: v.picklist(['pending', 'active', 'done']) });
export const limitWindow = v.object({ label: v.string(), usedPercent: v.number(), resetsAt: optionalNumber });

export const content = v.object({
  /** Under a key pad, a `screen` may hold colour codes. */
  format: v.picklist(['markdown', 'code', 'screen']),
  text: v.string(),
  language: optionalText,
});

export const choice = v.object({
  /** At most 16 bytes. An id never changes its meaning while the prompt is open. */
  id,
  /** `allow` approves once; `always` approves and grants what the label says; a `key` may leave the prompt open. */
  kind: v.picklist(['allow', 'always', 'deny', 'option', 'key']),
  label: v.string(),
});

export const question = v.object({
  text: v.string(),
  options: v.array(v.object({ label: v.string(), description: v.string() })),
  multiple: v.boolean(),
});

export const questionAnswer = v.object({
  /** Indexes into the question's options. */
  picked: v.array(v.number()),
  text: optionalText,
});

export const prompt = v.object({
  id,
  title: v.string(),
  /** Short facts about the request, such as the agent's reason or the subagent that asks. */
  notes: texts,
  /** What is being approved, whole. */
  content: v.optional(content),
  questions: v.optional(v.array(question)),
  choices: v.array(choice),
  /** A refusal can carry a message for the agent. */
  takesReason: v.boolean(),
  /** It stops the agent's work, unlike a menu that the user opened. */
  blocksWork: v.boolean(),
});

export const launchRequest = v.object({
  agent: v.string(),
  directory: v.string(),
  noApprovals: flag,
  resume: v.optional(v.union([v.literal('latest'), v.object({ id })])),
  model: optionalText,
  instructions: optionalText,
  environment: v.optional(v.record(v.string(), v.string())),
  /** A shell command that must succeed first. */
  before: optionalText,
  /** It works on a step, and may give its verdict without asking. */
  inWorkflow: flag,
  /** Its name. The text is among the instructions. */
  role: optionalText,
  /** A preset's layout. */
  panes: v.optional(v.array(v.object({ name: optionalText, command: v.string(), directory: optionalText }))),
});

export const agentKind = v.object({
  name: v.string(),
  label: v.string(),
  launches: v.pipe(
    v.array(v.picklist(['no-approvals', 'continue', 'resume', 'fork', 'model', 'instructions'])),
    v.readonly(),
  ),
  isShell: flag,
});

export const submission = v.object({
  sessionId: id,
  text: v.string(),
  messageId: v.number(),
  sentAt: time,
  /** Only what an allowed user typed may act as a command. Not a forward, a caption or a transcript. */
  typedByUser: v.boolean(),
  reviewed: flag,
});

/** An image that an agent has named, in every way that its words can be read. */
export const mention = v.object({ spellings: texts, onlyIfNew: v.boolean() });
