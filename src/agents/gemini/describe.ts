import { basename } from 'node:path';
import * as v from 'valibot';
import { idOf } from '../../store/records.js';
import { fit } from '../../system/json.js';
import { allow, deny, dismiss, keyPad } from '../../terminal/dialog.js';
import type { Option } from '../../terminal/menu.js';
import { letters, squash, tidy } from '../../terminal/text.js';
import type { Choice, Content, Prompt, Question } from '../events.js';
import { diffOf, permission, questionnaire, type Request, request, titles, toolRequest } from '../requests.js';
import { field, isFinished, type ToolCall } from './entries.js';
import type { Dialog } from './screen.js';

/** What a dialog asks. */
export interface Reading {
  /** Differs from that of any other dialog, also a like one a moment later. */
  identity: string;
  /** It is about a tool call, whether or not that was found. */
  isRequest: boolean;
  call?: ToolCall | undefined;
  prompt: Omit<Prompt, 'id'>;
}

const optionSchema = v.object({ label: v.string(), description: v.optional(v.string(), '') });
const questionSchema = v.object({
  question: v.string(),
  type: v.optional(v.string()),
  options: v.optional(v.array(optionSchema), []),
  multiSelect: v.optional(v.boolean(), false),
});

/** The calls that a dialog can be about, which are whole where the screen may not be. */
export interface Calls {
  /** Those of the latest response. */
  batch: ToolCall[];
  /** Those of each subagent's latest response. */
  delegated: ToolCall[];
}

export function readDialog(dialog: Dialog, calls: Calls, inTurn: boolean): Reading {
  const title = dialog.lines.find(Boolean)?.trim() ?? '';
  const isPermission = dialog.options.some(({ label }) => isOnce(label));
  const isQuestion = title === 'Answer Questions';
  const call = isPermission || isQuestion ? callFor(dialog, calls, isQuestion) : undefined;
  if (call && isQuestion) return { identity: call.id, isRequest: true, call, prompt: questionnaire(questionsOf(call)) };
  if (isPermission) {
    const offered = dialog.options.flatMap((option) => choiceFor(option, dialog) ?? []);
    const choices = offered.includes(deny) ? offered : [...offered, deny];
    const origin = call && calls.delegated.includes(call) && 'Asked by a subagent.';
    const asked = call ? requestOf(call) : requestOnScreen(dialog);
    const prompt = permission({ ...asked, notes: [...asked.notes, ...(call ? dialog.cautions : [])] }, choices, origin);
    const identity = call ? `${call.id} ${questionIn(dialog)}` : `${dialog.fingerprint} ${dialog.setting}`;
    return { identity, isRequest: true, call, prompt };
  }
  const isPad = dialog.options.length === 0 || isQuestion;
  const choices = isPad
    ? padOf(dialog)
    : [...dialog.options.flatMap((option) => choiceFor(option, dialog) ?? []), dismiss];
  const prompt = {
    title: dialog.fingerprint === 'whole screen' ? 'Gemini CLI is waiting' : title.replace(/^[?>] /, ''),
    notes: [],
    content: pictureOf(dialog.lines.slice(dialog.lines.findIndex(Boolean) + 1)),
    choices,
    takesReason: false,
    blocksWork: inTurn,
  };
  return { identity: isPad ? `keys ${prompt.title}` : dialog.fingerprint, isRequest: isQuestion, prompt };
}

export function padOf({ lines }: Dialog): Choice[] {
  return keyPad(...lines);
}

/** By label, never by number: settings add options. Nothing for one that is of no use away from the desk. */
export function choiceFor({ label }: Option, dialog: Dialog): Choice | undefined {
  const id = idOf(squash(label));
  if (!dialog.options.some((option) => isOnce(option.label))) return { id, kind: 'option', label };
  if (isOnce(label)) return allow;
  if (label.startsWith('No')) return deny;
  if (!/^(Allow|Yes)/.test(label)) return undefined;
  const question = questionIn(dialog);
  if (label === 'Allow for this session' && question.startsWith('Apply'))
    return { id, kind: 'always', label: 'Allow all edits for this session' };
  if (label === 'Allow for this session' && /^Allow execution of(?! MCP)/.test(question))
    return { id, kind: 'always', label: 'Allow these programs, with any arguments, for this session' };
  return { id, kind: 'always', label };
}

export function questionsOf({ args }: ToolCall): Question[] {
  const yesNo = ['Yes', 'No'].map((label) => ({ label, description: '' }));
  return (fit(v.array(questionSchema), args.questions) ?? []).map(({ question, type, options, multiSelect }) => ({
    text: question,
    options: type === 'yesno' ? yesNo : type === 'text' ? [] : options,
    multiple: multiSelect && type !== 'yesno' && type !== 'text',
  }));
}

/** Which of the questions the form shows. Its last page, the review, comes after them all. */
export function pageOf({ lines }: Dialog, questions: Question[]): number {
  // Questions are shown as Markdown.
  const body = letters(lines.filter((line) => !/^ *(Answer Questions$|← )/.test(line)).join(''));
  if (body.startsWith('Reviewyouranswers')) return questions.length;
  const lengths = questions.map(({ text }) => (body.startsWith(letters(text).slice(0, 150)) ? text.length : 0));
  return lengths.some(Boolean) ? lengths.indexOf(Math.max(...lengths)) : -1;
}

function isOnce(label: string): boolean {
  return /^(Allow once|Yes, manually accept edits)/.test(label);
}

function questionIn({ lines }: Dialog): string {
  return lines.findLast((line) => /^(Allow|Apply|Do you|Ready to)/.test(line)) ?? '';
}

/** The transcript updates a response's calls only when all are done, so the screen must say which is meant. */
function callFor(dialog: Dialog, { batch, delegated }: Calls, isQuestion: boolean): ToolCall | undefined {
  const header = dialog.lines.find((line) => line.startsWith('? '))?.replace(/ +/g, ' ') ?? '';
  const shown = squash(dialog.inset.join(''));
  const fits = (call: ToolCall): boolean => {
    if (isQuestion) return call.name === 'ask_user' && pageOf(dialog, questionsOf(call)) >= 0;
    if (header ? !header.startsWith(`? ${call.displayName} `) : !dialog.cropped) return false;
    const command = squash(field(call, 'command'));
    if (call.name !== 'run_shell_command') return header !== '' && header.includes(basename(field(call, 'file_path')));
    return shown !== '' && (dialog.cropped ? command.includes(shown) : command === shown);
  };
  const suspects = [...batch, ...delegated].filter((call) => !isFinished(call) && fits(call));
  const { number = 0, total } = dialog.place ?? {};
  if (suspects.length <= 1) return suspects[0];
  return total === batch.length ? suspects.find((call) => call === batch[number - 1]) : undefined;
}

function requestOf(call: ToolCall): Request {
  const path = field(call, 'file_path');
  const { additional_permissions: extra, allow_multiple: isForAll } = call.args;
  switch (call.name) {
    case 'run_shell_command': {
      const place = field(call, 'dir_path') && `In ${field(call, 'dir_path')}`;
      const more = !!extra && `Asks for ${JSON.stringify(extra)}`;
      return request('command', field(call, 'command'), field(call, 'description'), place, more);
    }
    case 'replace': {
      const diff = diffOf(field(call, 'old_string'), field(call, 'new_string'));
      return request('edit', diff, path, !!isForAll && 'Replaces every occurrence.');
    }
    case 'write_file':
      return request('write', diffOf('', field(call, 'content')), path);
    default:
      return toolRequest(call.displayName ?? call.name, call.args);
  }
}

/** When the transcript is not known, or does not tell which call is meant. */
function requestOnScreen(dialog: Dialog): Request {
  const kinds: [RegExp, string][] = [
    [/^Allow execution of(?! MCP)/, titles.command],
    [/^Apply/, titles.edit],
    [/^Ready to/, titles.plan],
  ];
  const menu = dialog.lines.findLastIndex((line) => /^[ ●]*1\. /.test(line));
  return {
    title: kinds.find(([pattern]) => pattern.test(questionIn(dialog)))?.[1] ?? 'Gemini CLI asks for permission',
    notes: dialog.cropped ? ['The pane shows only part of this dialog.'] : [],
    content: pictureOf(dialog.lines.slice(0, menu)),
  };
}

function pictureOf(lines: string[]): Content {
  return { format: 'screen', text: tidy(lines) };
}
