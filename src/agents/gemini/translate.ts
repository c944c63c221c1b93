import * as v from 'valibot';
import { fit } from '../../system/json.js';
import type { AgentEvent, Todo } from '../events.js';
import { resetTimeIn } from '../reset-time.js';
import { field, isFinished, type Message, type ToolCall, textOf } from './entries.js';

const todosSchema = v.object({ todos: v.array(v.object({ description: v.string(), status: v.string() })) });
const todoStatus: Record<string, Todo['status']> = { in_progress: 'active', completed: 'done' };
const subjectFields = ['command', 'file_path', 'pattern', 'dir_path', 'query', 'prompt', 'name'];

/** All that a response says so far. Each event has a key that stays the same in later versions of the response. */
export function eventsOf({ thoughts, content, tokens, toolCalls, model, timestamp }: Message): [string, AgentEvent][] {
  const events = thoughts.map(({ subject, description }, index): [string, AgentEvent] => [
    `thought ${index}`,
    { type: 'thinking', text: [subject, description].filter(Boolean).join(': ') },
  ]);
  if (textOf(content).trim()) events.push(['text', { type: 'text', text: textOf(content) }]);
  if (tokens) {
    const { input, cached, output, thoughts: thought } = tokens;
    const spent = { at: timestamp, model: model ?? 'gemini', input: input - cached, cached, output: output + thought };
    events.push(['usage', { type: 'usage', contextTokens: input }], ['spent', { type: 'spent', ...spent }]);
  }
  return [...events, ...toolCalls.flatMap(eventsOfCall)];
}

export function failureOf({ content, timestamp }: Message): AgentEvent {
  const text = textOf(content);
  const isLimit = /quota|rate.?limit|usage limit|RESOURCE_EXHAUSTED|\b429\b/i.test(text);
  return { type: 'failure', text, ...(isLimit && { limit: { resetsAt: resetTimeIn(text, timestamp) } }) };
}

function eventsOfCall(call: ToolCall): [string, AgentEvent][] {
  const { id, name, displayName, status, args } = call;
  if (name === 'write_todos') {
    const todos = fit(todosSchema, args)
      ?.todos.filter((todo) => todo.status !== 'cancelled')
      .map((todo): Todo => ({ text: todo.description, status: todoStatus[todo.status] ?? 'pending' }));
    return todos && status === 'success' ? [[`end ${id}`, { type: 'todos', todos }]] : [];
  }
  const subject = subjectFields.map((each) => field(call, each)).find(Boolean) ?? '';
  const started: [string, AgentEvent] = [
    `start ${id}`,
    { type: 'tool-started', id, name: displayName ?? name, subject },
  ];
  return isFinished(call) ? [started, [`end ${id}`, endOf(call)]] : [started];
}

/** A command that failed counts as a success, and its code is only in the text that the model gets. */
function endOf({ id, name, status, result: [first] }: ToolCall): AgentEvent {
  const { output, error } = first?.functionResponse?.response ?? {};
  const text = String(output ?? error ?? '').replace(/<\/?untrusted_context>/g, '');
  const result = status === 'cancelled' ? 'refused' : status === 'error' ? 'failed' : 'succeeded';
  if (name !== 'run_shell_command' || result !== 'succeeded') return { type: 'tool-ended', id, result, output: text };
  const [trailer = ''] =
    /(\n(Exit Code|Signal|Background PIDs|Process Group PGID): .*)*\s*$/.exec(text.slice(-500)) ?? [];
  const exitCode = Number(/Exit Code: (\d+)/.exec(trailer)?.[1] ?? 0);
  const printed = text.slice(0, text.length - trailer.length).replace(/^\s*Output: (\(empty\)$)?/, '');
  const failed = exitCode !== 0 || trailer.includes('Signal');
  return { type: 'tool-ended', id, result: failed ? 'failed' : result, exitCode, output: printed };
}
