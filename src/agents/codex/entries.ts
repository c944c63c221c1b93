import * as v from 'valibot';
import { fit, parseJson } from '../../system/json.js';
import { linesBackwards } from '../../system/log-file.js';
import type { Utterance } from '../agent.js';
import { itemForOlder } from './older-entries.js';

/** A transcript's line, or nothing when it is not even shaped like one. Its `body` is absent for kinds of no use. */
export function readEntry(line: string): Entry | undefined {
  const entry = parseJson(envelope, line);
  const at = Date.parse(entry?.timestamp ?? '');
  if (!entry || Number.isNaN(at)) return undefined;
  const item = itemForOlder(entry.payload);
  return {
    at,
    body: fit(body, item ? { type: 'item_completed', item, isOlder: true } : { type: entry.type, ...entry.payload }),
  };
}

export interface Entry {
  at: number;
  body: Body | undefined;
}
export type Body = v.InferOutput<typeof body>;
export type Item = v.InferOutput<typeof item>;

const envelope = v.object({ timestamp: v.string(), type: v.string(), payload: v.looseObject({}) });
const parts = v.pipe(
  v.array(v.object({ text: v.optional(v.string()) })),
  v.transform((all) => all.flatMap(({ text }) => text ?? []).join('\n')),
);
const tokens = v.object({
  input_tokens: v.number(),
  cached_input_tokens: v.optional(v.number(), 0),
  output_tokens: v.number(),
});
const window = v.nullish(
  v.object({ used_percent: v.number(), window_minutes: v.nullish(v.number()), resets_at: v.nullish(v.number()) }),
);
const item = v.variant('type', [
  v.object({ type: v.literal('UserMessage'), content: parts }),
  v.object({ type: v.literal('AgentMessage'), content: parts }),
  v.object({ type: v.literal('Plan'), text: v.string() }),
  v.object({ type: v.literal('Reasoning'), summary_text: v.array(v.string()) }),
  v.object({
    type: v.literal('CommandExecution'),
    id: v.string(),
    command: v.array(v.string()),
    source: v.nullish(v.string()),
    status: v.string(),
    aggregated_output: v.nullish(v.string(), ''),
    exit_code: v.nullish(v.number()),
  }),
  v.object({
    type: v.literal('FileChange'),
    id: v.string(),
    status: v.nullish(v.string(), 'completed'),
    changes: v.record(v.string(), v.unknown()),
  }),
]);
const body = v.variant('type', [
  v.object({ type: v.literal('task_started'), turn_id: v.string() }),
  v.object({
    type: v.literal('task_complete'),
    last_agent_message: v.nullish(v.string()),
    error: v.nullish(v.object({ message: v.string(), codex_error_info: v.optional(v.unknown()) })),
  }),
  v.object({ type: v.literal('turn_aborted') }),
  v.object({ type: v.literal('item_completed'), item, isOlder: v.optional(v.boolean()) }),
  v.object({ type: v.literal('turn_context'), model: v.string() }),
  v.object({
    type: v.literal('function_call'),
    call_id: v.string(),
    namespace: v.nullish(v.string()),
    name: v.string(),
    arguments: v.string(),
  }),
  v.object({ type: v.literal('custom_tool_call'), call_id: v.string(), name: v.string(), input: v.string() }),
  v.object({
    type: v.picklist(['function_call_output', 'custom_tool_call_output']),
    call_id: v.string(),
    output: v.fallback(v.union([v.string(), parts]), ''),
  }),
  v.object({ type: v.literal('token_usage_record'), model: v.nullish(v.string()), usage: tokens }),
  v.object({
    type: v.literal('token_count'),
    info: v.nullish(
      v.object({
        last_token_usage: tokens,
        total_token_usage: v.fallback(v.optional(v.object({ total_tokens: v.number() })), undefined),
        model_context_window: v.nullish(v.number()),
      }),
    ),
    rate_limits: v.nullish(v.object({ primary: window, secondary: window })),
  }),
]);

/** Newest first. */
export function* utterances(path: string, until?: number): Generator<Utterance, undefined> {
  for (const { text } of linesBackwards(path, until)) {
    const body = /"(item_completed|user_message|agent_message)"/.test(text) ? readEntry(text)?.body : undefined;
    if (body?.type !== 'item_completed') continue;
    if (body.item.type === 'UserMessage') yield { from: 'user', text: body.item.content };
    if (body.item.type === 'AgentMessage') yield { from: 'agent', text: body.item.content };
  }
}
