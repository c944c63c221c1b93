import * as v from 'valibot';
import { stripEscapes } from '../../system/escapes.js';
import { fit } from '../../system/json.js';
import type { AgentEvent } from '../events.js';
import { resetTimeIn } from '../reset-time.js';
import { type Block, type Entry, isFiller } from './entries.js';
import { toTodo } from './files.js';
import { field, subjectOf } from './tool-calls.js';

const todoList = v.array(v.object({ content: v.string(), status: v.string() }));
const blockedHead = 'UserPromptSubmit operation blocked by hook:\n';
const blockedPrompt = '\n\nOriginal prompt: ';
export const todoTools = /^(Task(Create|Update|List|Get)|TodoWrite)$/;

/** The events that one transcript entry stands for. */
export function translate(entry: Entry): AgentEvent[] {
  const at = entry.timestamp ?? Date.now();
  switch (entry.type) {
    case 'user':
      if (entry.isMeta || entry.isCompactSummary) return [];
      return entry.message.content.flatMap((block) => fromUser(block, entry, at));
    case 'assistant':
      return isFiller(entry) ? [] : fromAssistant(entry, at);
    case 'system':
      if (entry.subtype === 'turn_duration') {
        return [{ type: 'turn-ended', at, interrupted: false, backgroundTasks: entry.pendingBackgroundAgentCount }];
      }
      if (entry.subtype === 'local_command') return commandOutput(entry.content);
      if (entry.content.startsWith(blockedHead)) return blocked(entry.content.slice(blockedHead.length));
      return entry.content.startsWith('Unknown command') ? output(entry.content) : [];
    case 'attachment':
      return entry.attachment.origin?.kind === 'human'
        ? [{ type: 'user-text', text: unwrap(entry.attachment.prompt) }]
        : [];
    case 'queue-operation':
      return entry.operation === 'enqueue' ? [{ type: 'receipt', text: unwrap(entry.content), queued: true }] : [];
    case 'ai-title':
      return [{ type: 'title', title: entry.aiTitle }];
    case 'custom-title':
      return [{ type: 'title', title: entry.customTitle }];
    case 'call-started':
      return [];
  }
}

function fromUser(block: Block, entry: Entry & { type: 'user' }, at: number): AgentEvent[] {
  if (block.type === 'tool_result') {
    const result = entry.toolDenialKind ? 'refused' : block.is_error ? 'failed' : 'succeeded';
    const exit = block.is_error ? /^Exit code (\d+)\n?/.exec(block.content) : null;
    const output = block.content.slice(exit?.[0].length);
    return [{ type: 'tool-ended', id: block.tool_use_id, result, output, ...(exit && { exitCode: Number(exit[1]) }) }];
  }
  if (block.type !== 'text') return [];
  const { text } = block;
  const started: AgentEvent = { type: 'turn-started', at };
  if (entry.origin?.kind === 'human') return [{ type: 'user-text', text: typedCommand(text) ?? unwrap(text) }, started];
  if (entry.origin) return [started];
  if (text.startsWith('[Request interrupted by user'))
    return [{ type: 'turn-ended', at, interrupted: true, backgroundTasks: 0 }];
  if (text.startsWith('<bash-input>')) return [{ type: 'user-text', text: `!${inside('bash-input', text)}` }];
  if (text.startsWith('<bash-stdout>')) return output(`${inside('bash-stdout', text)}\n${inside('bash-stderr', text)}`);
  return commandOutput(text);
}

function fromAssistant({ message, isApiErrorMessage, error }: Entry & { type: 'assistant' }, at: number): AgentEvent[] {
  const events = message.content.flatMap((block): AgentEvent[] => {
    if (block.type === 'text' && error === 'rate_limit')
      return [
        {
          type: 'failure',
          text: block.text,
          limit: { resetsAt: resetTimeIn(block.text, at), resumesItself: /continu\w+ automatically/i.test(block.text) },
        },
      ];
    if (block.type === 'text') return [{ type: isApiErrorMessage ? 'failure' : 'text', text: block.text }];
    if (block.type === 'thinking') return block.thinking ? [{ type: 'thinking', text: block.thinking }] : [];
    if (block.type !== 'tool_use') return [];
    if (!todoTools.test(block.name))
      return [
        {
          type: 'tool-started',
          id: block.id,
          name: block.name,
          subject: subjectOf(block),
          path: field(block, 'file_path') || undefined,
        },
      ];
    const todos = fit(todoList, block.input.todos)?.map((todo) => toTodo(todo.content, todo.status));
    return todos ? [{ type: 'todos', todos }] : [];
  });
  const contextTokens = Object.values(message.usage ?? {}).reduce((sum, tokens) => sum + tokens, 0);
  if (contextTokens > 0) events.push({ type: 'usage', contextTokens });
  return [{ type: 'turn-started', at }, ...events];
}

/** The user's own hook has turned a prompt away. No `user-text`, which would copy one from the desk into the chat. */
function blocked(report: string): AgentEvent[] {
  const [told = '', ...prompt] = report.split(blockedPrompt);
  // The hook's command line, which stands before its words, may hold a secret.
  const reason = stripEscapes(told.replace(/^\[.*\]: /s, '')).trim();
  const notice: AgentEvent = { type: 'notice', text: `Your UserPromptSubmit hook blocked the message: ${reason}` };
  if (prompt.length === 0) return [notice];
  return [{ type: 'receipt', text: unwrap(prompt.join(blockedPrompt)), queued: false }, notice];
}

/** A custom command or skill is recorded in pieces. */
function typedCommand(text: string): string | undefined {
  return text.startsWith('<command-')
    ? `${inside('command-name', text)} ${inside('command-args', text)}`.trim()
    : undefined;
}

function commandOutput(text: string): AgentEvent[] {
  if (!text.startsWith('<local-command-std')) return [];
  return output(inside('local-command-stdout', text) + inside('local-command-stderr', text));
}

function output(text: string): AgentEvent[] {
  return [{ type: 'output', content: { format: 'screen', text: stripEscapes(text).trimEnd() } }];
}

function inside(tag: string, text: string): string {
  const start = text.indexOf(`<${tag}>`);
  return start < 0 ? '' : text.slice(start + tag.length + 2, text.lastIndexOf(`</${tag}>`));
}

/** Long pastes are recorded inside a tag that the user never typed. */
function unwrap(text: string): string {
  return text.replace(/\n{0,2}<\/?pasted_content id="[\w-]{1,40}">\n?/g, '\n').trim();
}
