import * as v from 'valibot';
import { parseJson } from '../../system/json.js';
import { linesBackwards } from '../../system/log-file.js';
import type { ToolResult } from '../events.js';
import { type Body, readEntry } from './entries.js';

/** A use of a tool, as the model asked for it. */
export interface Call {
  id: string;
  name: string;
  input: v.InferOutput<typeof inputSchema>;
  /** Set for an edit, in the format of `apply_patch`. */
  patch: string | undefined;
  /** Set for a tool of an MCP server. The arguments are JSON. */
  mcp?: { server: string; arguments: string } | undefined;
  /** The name of the subagent that made it. */
  subagent?: string;
  /** Absent until it has ended. */
  result?: ToolResult | undefined;
}

export const questionsSchema = v.array(
  v.object({
    id: v.string(),
    question: v.string(),
    options: v.nullish(v.array(v.object({ label: v.string(), description: v.optional(v.string(), '') })), []),
  }),
);
export type Asked = v.InferOutput<typeof questionsSchema>;

const inputSchema = v.object({
  cmd: v.optional(v.string()),
  path: v.fallback(v.optional(v.string()), undefined),
  workdir: v.nullish(v.string()),
  justification: v.nullish(v.string()),
  sandbox_permissions: v.nullish(v.string()),
  questions: v.optional(questionsSchema),
  plan: v.optional(v.array(v.object({ step: v.string(), status: v.string() }))),
});
const maxEntries = 200;

export function callIn(body: Body | undefined): Call | undefined {
  if (body?.type !== 'function_call' && body?.type !== 'custom_tool_call') return undefined;
  if (body.type === 'function_call' && body.namespace?.startsWith('mcp__')) {
    const mcp = { server: body.namespace.replace(/^mcp__/, ''), arguments: body.arguments };
    return { id: body.call_id, name: body.name, input: {}, patch: undefined, mcp };
  }
  const input = (body.type === 'function_call' && parseJson(inputSchema, body.arguments)) || {};
  const text = body.type === 'custom_tool_call' ? body.input : (input.cmd ?? '');
  const patch = /^(?:apply_patch <<.*\n)?\*\*\* Begin Patch\n([\s\S]*)\n\*\*\* End Patch\s*\w*\s*$/.exec(text)?.[1];
  return { id: body.call_id, name: body.name, input, patch };
}

/** The latest calls, oldest first. One that its turn left open counts as refused. */
export function recentCalls(path: string): Call[] {
  const results = new Map<string, ToolResult>();
  const calls: Call[] = [];
  let isOver = false;
  let count = 0;
  for (const { text } of linesBackwards(path)) {
    if (count++ === maxEntries) break;
    const body = readEntry(text)?.body;
    const call = callIn(body);
    isOver ||= body?.type === 'task_complete' || body?.type === 'turn_aborted';
    if (body && 'output' in body) results.set(body.call_id, outcomeOf(body.output).result);
    if (call) calls.unshift({ ...call, result: results.get(call.id) ?? (isOver ? 'refused' : undefined) });
  }
  return calls;
}

/** From what the model is told, whose first lines are Codex's own. */
export function outcomeOf(told: string): { result: ToolResult; isRunning: boolean } {
  const [head = ''] = told.split('Output:\n', 1);
  const hasFailed = /(exited with code|Exit code:) [1-9]|^\w+ (verification )?failed/.test(head);
  const wasRefused = /(aborted|rejected) by user/.test(head) || told === `${head}Output:\nuser cancelled MCP tool call`;
  const result = wasRefused ? 'refused' : hasFailed ? 'failed' : 'succeeded';
  return { result, isRunning: head.includes('Process running') };
}

export function pathsIn(patch: string): string[] {
  return [...patch.matchAll(/^\*\*\* (?:\w+ File|Move to): (.*)$/gm)].map(([, path = '']) => path);
}
