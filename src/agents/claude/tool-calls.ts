import { basename } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import * as v from 'valibot';
import { fit } from '../../system/json.js';
import { linesBackwards } from '../../system/log-file.js';
import { squash } from '../../terminal/text.js';
import type { Question } from '../events.js';
import { parseEntry } from './entries.js';
import type { toolCallSchema } from './saved.js';
import type { Dialog } from './screen.js';

export type ToolCall = v.InferOutput<typeof toolCallSchema>;

export interface RecordedCall extends ToolCall {
  id: string;
  transcript: string;
  fate: 'pending' | 'allowed' | 'denied';
}

const lookBackLines = 300;

/** The latest tool calls in a transcript, oldest first. */
export function recentCalls(transcript: string): RecordedCall[] {
  const calls: RecordedCall[] = [];
  const fates = new Map<string, RecordedCall['fate']>();
  let lines = 0;
  for (const line of linesBackwards(transcript)) {
    if (++lines > lookBackLines) break;
    const entry = parseEntry(line.text);
    if (entry?.type === 'call-started') fates.set(entry.toolUseId, 'allowed');
    if (entry?.type !== 'user' && entry?.type !== 'assistant') continue;
    for (const block of entry.message.content.toReversed()) {
      const denied = entry.type === 'user' && entry.toolDenialKind;
      if (block.type === 'tool_result') fates.set(block.tool_use_id, denied ? 'denied' : 'allowed');
      if (block.type === 'tool_use') calls.push({ ...block, transcript, fate: fates.get(block.id) ?? 'pending' });
    }
  }
  return calls.reverse();
}

/** The pending calls that the dialog may be about. It is certain when there is just one. */
export function suspectsOf(dialog: Dialog, pending: RecordedCall[]): RecordedCall[] {
  const matching = pending.filter((call) => asksAbout(dialog, call));
  // One agent asks in the order of its calls.
  const firsts = matching.filter(
    (call, index) =>
      !isDrawnWhole(call) || !matching.slice(0, index).some((each) => each.transcript === call.transcript),
  );
  const suspects = matching.length === 0 && dialog.cropped ? pending : firsts;
  return suspects.filter((call, index) => !suspects.slice(0, index).some((each) => isSameRequest(each, call)));
}

export function isSameRequest(a: ToolCall, b: ToolCall): boolean {
  return a.name === b.name && isDeepStrictEqual(a.input, b.input);
}

const isDrawnWhole = ({ name }: ToolCall): boolean => /^(Bash|Edit|Write|ExitPlanMode|AskUserQuestion)$/.test(name);

export function asksAbout(dialog: Dialog, call: ToolCall): boolean {
  const shown = squash(dialog.text);
  const shows = (text: string): boolean => text !== '' && shown.includes(squash(text));
  const path = field(call, 'file_path');
  const isEdit = /Doyouwantto(makethisedit|create|overwrite)/.test(shown);
  switch (call.name) {
    case 'Bash': {
      const command = squash(field(call, 'command'));
      const boxed = squash(dialog.boxed);
      if (boxed === '') return showsUnboxed(dialog, call);
      return dialog.cropped ? command.endsWith(boxed) : command === boxed;
    }
    case 'Edit':
    case 'Write':
      return (
        isEdit &&
        shows(`${basename(path)}?`) &&
        (dialog.cropped || squash(path).endsWith(squash(dialog.header).replace(/^(\.\.\/|~)+/, '')))
      );
    case 'ExitPlanMode':
      return shows('Would you like to proceed?') || shows('Exit plan mode?');
    case 'AskUserQuestion':
      return (
        dialog.title.startsWith('Ask') && (shows('Submit answers') || questionsOf(call).some(({ text }) => shows(text)))
      );
    default: {
      // Any other tool's dialog names the tool and shows what it is given.
      const tool = call.name.split('__').at(-1)?.replace(/^Web/, '') ?? '';
      const given = path
        ? [path]
        : call.name === 'WebFetch'
          ? [field(call, 'url')]
          : Object.keys(call.input).map((name) => field(call, name));
      return !isEdit && !/^(Bash|Ask)/.test(dialog.title) && shows(tool) && given.filter(Boolean).every(shows);
    }
  }
}

/** Older versions draw no box: the command and then its description are indented below the title. */
function showsUnboxed({ title, text }: Dialog, call: ToolCall): boolean {
  if (!title.startsWith('Bash command')) return false;
  const below = text.split('\n').slice(1);
  const end = below.findIndex((line) => /^\S/.test(line));
  const rows = below.slice(0, Math.max(0, end)).map(squash);
  const command = squash(field(call, 'command'));
  let shown = '';
  while (rows.length > 0 && shown.length < command.length) shown += rows.shift();
  return shown === command && rows.join('') === squash(field(call, 'description') || 'Run shell command');
}

/** What a call is about, in a few words. */
export function subjectOf(call: ToolCall): string {
  const path = field(call, 'file_path') || field(call, 'notebook_path');
  const others = ['command', 'pattern', 'url', 'query', 'skill', 'description'].map((name) => field(call, name));
  return basename(path) || others.find(Boolean) || '';
}

export function field(call: ToolCall, name: string): string {
  const value = call.input[name];
  return typeof value === 'string' ? value : '';
}

const questionsSchema = v.array(
  v.object({
    question: v.string(),
    multiSelect: v.optional(v.boolean(), false),
    options: v.array(v.object({ label: v.string(), description: v.optional(v.string(), '') })),
  }),
);

export function questionsOf(call: ToolCall): Question[] {
  const questions = call.name === 'AskUserQuestion' ? fit(questionsSchema, call.input.questions) : undefined;
  return (questions ?? []).map(({ question, options, multiSelect }) => ({
    text: question,
    options,
    multiple: multiSelect,
  }));
}
