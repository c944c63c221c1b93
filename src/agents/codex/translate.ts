import type { AgentEvent, Limit, Todo } from '../events.js';
import { resetTimeIn } from '../reset-time.js';
import { type Call, callIn, outcomeOf, pathsIn } from './calls.js';
import type { Body, Item } from './entries.js';

const todoStatus: Record<string, Todo['status']> = { in_progress: 'active', completed: 'done' };

/** The events in one entry of a transcript. */
export function translate(body: Body, at: number): AgentEvent[] {
  const call = callIn(body);
  if (call) return [startOf(call)];
  switch (body.type) {
    case 'item_completed':
      return eventsOf(body.item);
    case 'function_call_output':
    case 'custom_tool_call_output': {
      const { result, isRunning } = outcomeOf(body.output);
      return isRunning ? [] : [{ type: 'tool-ended', id: body.call_id, result, ...printedIn(body.output) }];
    }
    case 'token_count':
      return usageOf(body);
    case 'task_complete': {
      const ended: AgentEvent = { type: 'turn-ended', at, interrupted: false, backgroundTasks: 0 };
      if (!body.error) return [ended];
      const { message: text, codex_error_info: cause } = body.error;
      const isLimit = /usage_limit|rate_limit|\b429\b/.test(JSON.stringify(cause ?? ''));
      const limit: Limit = { resetsAt: resetTimeIn(text, at) };
      return [{ type: 'failure', text, ...(isLimit && { limit }) }, ended];
    }
    case 'turn_aborted':
      return [{ type: 'turn-ended', at, interrupted: true, backgroundTasks: 0 }];
    default:
      return [];
  }
}

function startOf({ id, name, input, patch }: Call): AgentEvent {
  if (name === 'update_plan' && input.plan) {
    const todos = input.plan.map(({ step, status }) => ({ text: step, status: todoStatus[status] ?? 'pending' }));
    return { type: 'todos', todos };
  }
  if (patch) return { type: 'tool-started', id, name: 'Edit', subject: pathsIn(patch).join(', ') };
  if (input.cmd) return { type: 'tool-started', id, name: 'Shell', subject: input.cmd };
  const question = input.questions?.[0]?.question;
  return { type: 'tool-started', id, name: question ? 'Question' : name, subject: question ?? input.path ?? '' };
}

/** Older transcripts have a command's output and code only in what the model is told. */
function printedIn(told: string): { output: string; exitCode?: number } {
  const start = told.indexOf('\nOutput:\n');
  const code = /^Process exited with code (-?\d+)$/m.exec(told.slice(0, Math.max(0, start)))?.[1];
  return code ? { output: told.slice(start + '\nOutput:\n'.length), exitCode: Number(code) } : { output: told };
}

function eventsOf(item: Item): AgentEvent[] {
  switch (item.type) {
    case 'UserMessage':
      return [{ type: 'user-text', text: item.content }];
    case 'AgentMessage':
      return [{ type: 'text', text: item.content }];
    case 'Plan':
      return [{ type: 'text', text: item.text }];
    case 'Reasoning':
      return item.summary_text.map((text) => ({ type: 'thinking', text }));
  }
  const result = item.status === 'completed' ? 'succeeded' : item.status === 'declined' ? 'refused' : 'failed';
  if (item.type === 'FileChange') return [{ type: 'tool-ended', id: item.id, result, output: '' }];
  const { id, aggregated_output: output, exit_code: exitCode } = item;
  if (item.source !== 'user_shell')
    return [{ type: 'tool-ended', id, result, output, ...(typeof exitCode === 'number' && { exitCode }) }];
  const text = [output.trimEnd(), exitCode ? `exit ${exitCode}` : ''].filter(Boolean).join('\n') || '(no output)';
  return [{ type: 'output', content: { format: 'code', text } }];
}

function usageOf({ info, rate_limits: limits }: Body & { type: 'token_count' }): AgentEvent[] {
  const events: AgentEvent[] = [];
  if (info) {
    const { last_token_usage: last, model_context_window: contextLimit } = info;
    const contextTokens = last.input_tokens + last.output_tokens;
    events.push({ type: 'usage', contextTokens, ...(contextLimit ? { contextLimit } : {}) });
  }
  const windows = [limits?.primary, limits?.secondary]
    .flatMap((window) => window ?? [])
    .map(({ used_percent: usedPercent, window_minutes: minutes, resets_at: seconds }) => ({
      label: !minutes ? 'limit' : minutes < 1440 ? `${minutes / 60}h` : `${minutes / 1440}d`,
      usedPercent,
      resetsAt: seconds ? seconds * 1000 : undefined,
    }));
  return windows.length > 0 ? [...events, { type: 'limit-windows', windows }] : events;
}
