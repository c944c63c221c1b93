import type { AgentEvent } from '../events.js';
import { resetTimeIn } from '../reset-time.js';
import type { Saved } from './saved.js';
import type { Failure, Message, ToolPart } from './schemas.js';

/** A message is stored a moment after the time that it bears, so a later one can overtake it. */
const slackMs = 5000;
const subjectFields = ['command', 'filePath', 'pattern', 'url', 'query', 'description', 'name'];

/** What is new in the latest messages of a conversation. However often they are read, `saved` lets each thing out once. */
export function translate(messages: Message[], saved: Saved): AgentEvent[] {
  const events: AgentEvent[] = [];
  const fresh = messages.filter(({ info }) => info.time.created >= saved.floor);
  for (const message of fresh) {
    const { id, role, time, parentID } = message.info;
    const isNew = (key: string): boolean => {
      const seen = saved.seen[id] ?? [];
      if (seen.includes(key)) return false;
      saved.seen[id] = [...seen, key];
      saved.latest = Math.max(saved.latest, time.created);
      return true;
    };
    const earlier = messages.slice(0, messages.indexOf(message));
    if (role === 'user') {
      if (message.parts.length === 0 || !isNew('said')) continue;
      const endedAt = isFinal(earlier.at(-1)) ? earlier.at(-1)?.info.time.completed : undefined;
      if (endedAt && endedAt <= time.created) events.push(...endTurn(earlier, saved));
      events.push(...fromUser(message, saved));
    } else if (isShellCommand(earlier.find(({ info }) => info.id === parentID))) {
      if (time.completed && isNew('done')) events.push(...shellOutput(message));
    } else {
      const news = fromAssistant(message, isNew);
      if (news.length > 0) events.push(...startTurn(time.created, saved), ...news);
    }
  }
  const has = (key: string) => (message: Message) => saved.seen[message.info.id]?.includes(key);
  // A reply that was left unfinished stays so once a later one is done.
  const open = fresh.slice(fresh.findLastIndex(has('done')) + 1).find((message) => !has('said')(message));
  saved.floor = Math.max(saved.floor, ((open ?? fresh.at(-1))?.info.time.created ?? 0) - slackMs);
  for (const { info } of messages) if (info.time.created < saved.floor) delete saved.seen[info.id];
  return events;
}

export function startTurn(at: number, saved: Saved): AgentEvent[] {
  if (saved.inTurn) return [];
  saved.inTurn = true;
  return [{ type: 'turn-started', at }];
}

export function endTurn(messages: Message[], saved: Saved): AgentEvent[] {
  if (!saved.inTurn) return [];
  saved.inTurn = false;
  const [last, reply] = [messages.at(-1), lastReply(messages)];
  const at = reply ? (reply.info.time.completed ?? Date.now()) : 0;
  // A prompt that fails at once gets no reply, and the last one is an earlier turn's.
  if (last && last !== reply && at <= last.info.time.created)
    return [{ type: 'turn-ended', at: last.info.time.created, interrupted: false, backgroundTasks: 0 }];
  const interrupted = isAborted(reply) || endsRefused(reply);
  return [{ type: 'turn-ended', at: at || Date.now(), interrupted, backgroundTasks: 0 }];
}

export function lastReply(messages: Message[]): Message | undefined {
  return messages.findLast(({ info }) => info.role === 'assistant');
}

/** A refusal without a reason stops OpenCode. */
export function endsRefused(message: Message | undefined): boolean {
  return message?.parts.some((part) => part.type === 'tool' && isRefused(part) && !hasReason(part)) ?? false;
}

export function textOf({ parts }: Message): string {
  return parts.flatMap((part) => (part.type === 'text' && !part.synthetic ? part.text : [])).join('\n');
}

export function failureOf({ name, data }: Failure): AgentEvent[] {
  if (name === 'MessageAbortedError') return [];
  const text = data.message ?? name;
  const isLimit = data.statusCode === 429 || /(rate|usage).limit|quota/i.test(text);
  return [{ type: 'failure', text, ...(isLimit && { limit: { resetsAt: resetTimeIn(text, Date.now()) } }) }];
}

function fromUser(message: Message, saved: Saved): AgentEvent[] {
  if (isShellCommand(message)) return [];
  const text = saved.command ?? textOf(message);
  saved.command = undefined;
  return [...(text ? [{ type: 'user-text' as const, text }] : []), ...startTurn(message.info.time.created, saved)];
}

function fromAssistant({ info, parts }: Message, isNew: (key: string) => boolean): AgentEvent[] {
  const events: AgentEvent[] = [];
  const { completed } = info.time;
  for (const part of parts) {
    if (part.type === 'tool') {
      const { status, input } = part.state;
      const subject = String(subjectFields.map((name) => input[name]).find((value) => typeof value === 'string') ?? '');
      const name = part.tool.replace(/^./, (first) => first.toUpperCase());
      if (status === 'pending' || part.tool === 'todowrite') continue;
      if (isNew(part.id)) events.push({ type: 'tool-started', id: part.id, name, subject });
      if (status !== 'running' && isNew(`${part.id} end`)) events.push(toolEnd(part));
    } else if (part.type !== 'other' && info.summary !== true && !part.synthetic && part.text.trim() !== '') {
      if ((part.time?.end || completed) && isNew(part.id))
        events.push({ type: part.type === 'text' ? 'text' : 'thinking', text: part.text });
    }
  }
  // An error can be added to a message that is complete already.
  if (info.error && isNew('error')) events.push(...failureOf(info.error));
  if (!completed || !(info.finish || info.error) || !isNew('done')) return events;
  if (info.summary === true && !info.error) events.push({ type: 'notice', text: 'The conversation was compacted.' });
  if (!info.tokens || info.tokens.input + info.tokens.output === 0) return events;
  const { input, output, reasoning, cache } = info.tokens;
  const counts = { input: input + cache.write, cached: cache.read, output: output + reasoning };
  return [...events, { type: 'spent', at: completed, model: info.modelID ?? '', ...counts, costUsd: info.cost }];
}

function toolEnd(part: ToolPart): AgentEvent {
  const { status, output, error, metadata } = part.state;
  const exitCode = typeof metadata.exit === 'number' ? metadata.exit : undefined;
  const result = isRefused(part) ? 'refused' : status === 'error' || exitCode ? 'failed' : 'succeeded';
  return { type: 'tool-ended', id: part.id, result, exitCode, output: output ?? error ?? '' };
}

function shellOutput({ parts }: Message): AgentEvent[] {
  const text = parts.flatMap((part) => (part.type === 'tool' ? (part.state.output ?? []) : [])).join('\n');
  return [{ type: 'output', content: { format: 'code', text: text.trimEnd() || '(no output)' } }];
}

function isShellCommand(message: Message | undefined): boolean {
  const [part] = message?.parts ?? [];
  return part?.type === 'text' && part.synthetic === true && part.text.includes('executed by the user');
}

function isFinal(message: Message | undefined): boolean {
  const { error, finish = 'tool-calls', summary } = message?.info ?? {};
  return error !== undefined || (finish !== 'tool-calls' && summary !== true) || endsRefused(message);
}

/** An abort between two attempts leaves no error, only a reply that never finished. */
function isAborted(reply: Message | undefined): boolean {
  const { error, finish } = reply?.info ?? {};
  return error ? error.name === 'MessageAbortedError' : reply !== undefined && !finish;
}

function isRefused({ state }: ToolPart): boolean {
  return /user (rejected|dismissed)/.test(state.error ?? '');
}

function hasReason({ state }: ToolPart): boolean {
  return state.error?.includes('feedback') ?? false;
}
