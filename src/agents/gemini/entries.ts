import { existsSync } from 'node:fs';
import * as v from 'valibot';
import { fit, parseJson } from '../../system/json.js';
import { linesBackwards } from '../../system/log-file.js';

const response = v.object({ output: v.optional(v.unknown()), error: v.optional(v.unknown()) });
const part = v.object({
  text: v.optional(v.string()),
  thought: v.optional(v.unknown()),
  functionResponse: v.optional(v.object({ response: v.optional(response) })),
});
const content = v.union([v.string(), v.array(part)]);
const count = v.nullish(v.number(), 0);

const callSchema = v.object({
  id: v.string(),
  name: v.string(),
  displayName: v.optional(v.string()),
  args: v.optional(v.record(v.string(), v.unknown()), {}),
  status: v.string(),
  result: v.fallback(v.array(part), []),
});

const messageSchema = v.object({
  id: v.string(),
  type: v.string(),
  timestamp: v.pipe(v.string(), v.transform(Date.parse), v.finite()),
  content: v.nullish(content, ''),
  /** What the user typed, where files or a command's prompt were put in its place. */
  displayContent: v.nullish(content),
  thoughts: v.nullish(v.array(v.object({ subject: v.optional(v.string()), description: v.optional(v.string()) })), []),
  tokens: v.nullish(v.object({ input: count, output: count, cached: count, thoughts: count })),
  model: v.optional(v.string()),
  toolCalls: v.nullish(v.array(callSchema), []),
});

const fillers = [
  '[The previous response was interrupted before it completed.]',
  'Binary content received. Proceeding with analysis.',
];

/** Copies of the history are written in one go. */
const burstMs = 1000;
/** Gemini tells the model of a `!command` in the user's name. */
const shellReport = 'I ran the following shell command:\n```sh\n';

const recordSchema = v.record(v.string(), v.unknown());
const summarySchema = v.object({ $set: v.object({ summary: v.string() }) });
const historySchema = v.object({ $set: v.object({ messages: v.array(v.unknown()) }) });

export type Message = v.InferOutput<typeof messageSchema>;
export type ToolCall = v.InferOutput<typeof callSchema>;

export interface Entry {
  message?: Message | undefined;
  title?: string | undefined;
  /** The whole history, with which older versions end a burst of copies. */
  history?: unknown[] | undefined;
  /** The header, or an operation such as `$patch`, which restates old messages and is never news. */
  isBookkeeping: boolean;
}

/** A line of the transcript, which is a log of updates: a message is appended again whenever it changes. */
export function parseEntry(line: string): Entry {
  const record = parseJson(recordSchema, line) ?? {};
  const message = fit(messageSchema, record);
  if (message && isFiller(message)) return { isBookkeeping: true };
  return {
    message,
    title: fit(summarySchema, record)?.$set.summary,
    history: fit(historySchema, record)?.$set.messages,
    isBookkeeping: Object.keys(record).some((key) => key.startsWith('$') || key === 'sessionId'),
  };
}

/** The latest version of each message, newest first. */
export function* messagesBackwards(path: string | undefined): Generator<Message> {
  const seen = new Set<string>();
  for (const line of path && existsSync(path) ? linesBackwards(path) : []) {
    const { message, history = [] } = parseEntry(line.text);
    for (const id of copiesIn(history)) seen.add(id);
    if (!message || seen.has(message.id)) continue;
    seen.add(message.id);
    yield message;
  }
}

/**
 * After a denial, an interrupt or an error, older versions append their whole history again, with new ids and times.
 * Only the first copy and the responses show what they are. The rest are known by being written along with those.
 */
export function isCopy({ type, content, model, timestamp }: Message, lastCopyAt?: number): boolean {
  if (typeof content === 'string') return false;
  if (type === 'gemini') return model === undefined;
  if (content.length > 1 && content[0]?.text?.startsWith('<session_context>')) return true;
  return lastCopyAt !== undefined && Math.abs(timestamp - lastCopyAt) < burstMs;
}

function copiesIn(history: unknown[]): string[] {
  let lastCopyAt: number | undefined;
  return history.flatMap((each) => {
    const message = fit(messageSchema, each);
    if (!message || !isCopy(message, lastCopyAt)) return [];
    lastCopyAt = message.timestamp;
    return message.id;
  });
}

export function textOf(value: Message['content']): string {
  return typeof value === 'string' ? value : value.map(({ text = '', thought }) => (thought ? '' : text)).join('');
}

/** Tool results, the context that Gemini injects and its own nudges, which repeat the prompt, are `user` messages too. */
export function promptOf({ type, content: sent, displayContent }: Message): string | undefined {
  if (type !== 'user' || (typeof sent !== 'string' && sent.some((each) => each.functionResponse))) return undefined;
  if (displayContent && /^(System: |Please continue\.$)/.test(textOf(sent))) return undefined;
  const text = textOf(displayContent ?? sent)
    .replace(
      /<(session|hook)_context>(?:(?!<\1_context>).)*?<\/\1_context>|--- Content from referenced files ---.*/gs,
      '',
    )
    .trim();
  return text === '' || text.startsWith(shellReport) ? undefined : text;
}

/** Gemini writes these in the model's name, so that user and model take turns in its history. */
function isFiller({ type, content }: Message): boolean {
  return type === 'gemini' && fillers.includes(textOf(content));
}

export function lastPromptIn(path: string | undefined): { id: string; text: string; at: number } | undefined {
  for (const message of messagesBackwards(path)) {
    const text = promptOf(message);
    if (text) return { id: message.id, text, at: message.timestamp };
  }
  return undefined;
}

export function isFinished({ status }: ToolCall): boolean {
  return /^(success|error|cancelled)$/.test(status);
}

export function field({ args }: ToolCall, name: string): string {
  const value = args[name];
  return typeof value === 'string' ? value : '';
}
