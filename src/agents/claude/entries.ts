import * as v from 'valibot';
import { fit, parseJson } from '../../system/json.js';

const text = v.optional(v.string(), '');
const count = v.optional(v.number(), 0);
const flag = v.optional(v.boolean(), false);
const origin = v.optional(v.object({ kind: v.string() }));

const textBlock = v.object({ type: v.literal('text'), text: v.string() });
/** A string, or blocks of which only the text matters. */
const plainText = v.pipe(
  v.optional(v.union([v.string(), v.array(v.unknown())]), ''),
  v.transform((content) =>
    typeof content === 'string' ? content : content.flatMap((part) => fit(textBlock, part)?.text ?? []).join('\n'),
  ),
);

const block = v.variant('type', [
  textBlock,
  v.object({ type: v.literal('thinking'), thinking: text }),
  v.object({ type: v.literal('tool_use'), id: v.string(), name: v.string(), input: v.record(v.string(), v.unknown()) }),
  v.object({ type: v.literal('tool_result'), tool_use_id: v.string(), content: plainText, is_error: flag }),
]);
export type Block = v.InferOutput<typeof block>;

const blocks = v.pipe(
  v.union([v.string(), v.array(v.unknown())]),
  v.transform((content): Block[] =>
    typeof content === 'string' ? [{ type: 'text', text: content }] : content.flatMap((part) => fit(block, part) ?? []),
  ),
);

const usage = v.object({
  input_tokens: count,
  output_tokens: count,
  cache_creation_input_tokens: v.nullish(v.number(), 0),
  cache_read_input_tokens: v.nullish(v.number(), 0),
});

const timestamp = v.optional(v.pipe(v.string(), v.transform(Date.parse), v.finite()));

const entry = v.variant('type', [
  v.object({
    type: v.literal('user'),
    timestamp,
    message: v.object({ content: blocks }),
    origin,
    promptSource: v.fallback(v.optional(v.string()), undefined),
    isMeta: flag,
    isCompactSummary: flag,
    toolDenialKind: v.optional(v.string()),
  }),
  v.object({
    type: v.literal('assistant'),
    timestamp,
    message: v.object({
      content: blocks,
      id: text,
      model: text,
      stop_reason: v.nullish(v.string()),
      usage: v.fallback(v.optional(usage), undefined),
    }),
    isApiErrorMessage: flag,
    error: v.fallback(text, ''),
  }),
  v.object({ type: v.literal('system'), timestamp, subtype: text, content: text, pendingBackgroundAgentCount: count }),
  v.object({
    type: v.literal('attachment'),
    timestamp,
    attachment: v.object({
      type: v.literal('queued_command'),
      prompt: plainText,
      origin,
      commandMode: v.fallback(text, ''),
      isMeta: flag,
    }),
  }),
  v.object({ type: v.literal('queue-operation'), timestamp, operation: v.string(), content: plainText }),
  v.object({ type: v.literal('call-started'), timestamp, toolUseId: v.string() }),
  v.object({ type: v.literal('ai-title'), timestamp, aiTitle: v.string() }),
  v.object({ type: v.literal('custom-title'), timestamp, customTitle: v.string() }),
]);

/** A line of the transcript that matters here. */
export type Entry = v.InferOutput<typeof entry>;

export function parseEntry(line: string): Entry | undefined {
  const parsed = parseJson(entry, line);
  return parsed && withNewerFields(parsed);
}

/** Older versions give an `origin` only to what the user did not write, and mark a refusal only by its words. */
function withNewerFields(parsed: Entry): Entry {
  const human = { kind: 'human' };
  if (parsed.type === 'attachment' && parsed.attachment.commandMode === 'prompt' && !parsed.attachment.isMeta)
    parsed.attachment.origin ??= human;
  if (parsed.type !== 'user') return parsed;
  const [first] = parsed.message.content;
  // The record of a built-in command begins with its name, and that of the user's own with this tag.
  const isOwnCommand = first?.type === 'text' && first.text.startsWith('<command-message>');
  if (isOwnCommand || /^(typed|queued|suggestion)/.test(parsed.promptSource ?? '')) parsed.origin ??= human;
  if (first?.type === 'tool_result' && first.is_error && first.content.startsWith("The user doesn't want to"))
    parsed.toolDenialKind ??= 'user-rejected';
  return parsed;
}

/** On resuming, Claude Code answers an interrupted turn in the model's name, so that user and model take turns. */
export function isFiller(parsed: Entry): boolean {
  if (parsed.type !== 'assistant' || parsed.message.model !== '<synthetic>') return false;
  return parsed.message.content.every((each) => each.type === 'text' && each.text === 'No response requested.');
}
