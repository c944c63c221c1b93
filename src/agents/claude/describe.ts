import { existsSync, readFileSync, statSync } from 'node:fs';
import { idOf } from '../../store/records.js';
import { allow, deny, dismiss, keyPad } from '../../terminal/dialog.js';
import type { Option } from '../../terminal/menu.js';
import { squash } from '../../terminal/text.js';
import type { Choice } from '../events.js';
import {
  type Description,
  diffOf,
  permission,
  questionnaire,
  type Request,
  request,
  titles,
  toolRequest,
} from '../requests.js';
import type { Dialog } from './screen.js';
import { field, questionsOf, type ToolCall } from './tool-calls.js';

/** A request to use a tool, from the call itself, which is whole where the screen may not be. */
export function describeCall(call: ToolCall, choices: Choice[], subagent?: string): Description {
  const origin = subagent && `Asked by the ${subagent} subagent.`;
  const questions = questionsOf(call);
  return questions.length > 0 ? questionnaire(questions, origin) : permission(requestOf(call), choices, origin);
}

/** A dialog of which nothing is known but what it shows. */
export function describeDialog(dialog: Dialog, blocksWork: boolean): Description {
  const choices = choicesOf(dialog);
  return {
    title: dialog.title || 'Claude Code is waiting',
    notes: dialog.cropped ? ['The pane shows only part of this dialog.'] : [],
    content: { format: 'screen', text: isKeyPad(dialog) ? dialog.picture : withoutTitle(dialog) },
    choices,
    takesReason: choices.includes(deny),
    blocksWork,
  };
}

/** Nothing can be allowed from here when it is not certain what would be allowed, or how. */
export function describeUnclear(suspects: ToolCall[]): Description {
  const text = suspects
    .map((call) => `# ${call.name} ${field(call, 'file_path')}\n${requestOf(call).content?.text}`)
    .join('\n\n');
  const problem = suspects.length > 1 ? 'which of these it asks about' : 'the choices';
  const notes = [`The pane is too small to show ${problem}. Enlarge it, or use /live.`];
  return {
    title: 'Claude Code asks for permission',
    notes,
    content: { format: 'code', text },
    choices: [deny],
    takesReason: false,
    blocksWork: true,
  };
}

export function describeTranscriptView(): Description {
  const choices: Choice[] = [{ id: 'C-o', kind: 'option', label: 'Close the view' }];
  return {
    title: 'Claude Code is waiting',
    notes: ['The transcript view hides what it asks.'],
    choices,
    takesReason: false,
    blocksWork: true,
  };
}

export function choicesOf(dialog: Dialog): Choice[] {
  if (isKeyPad(dialog)) return keyPad(dialog.text, dialog.hints);
  const choices = dialog.options.map((option) => choiceFor(option, dialog));
  return choices.includes(deny) ? choices : [...choices, dismiss];
}

/** By label, never by number: the same number means Yes in one dialog and auto mode in the next. */
export function choiceFor(option: Option, dialog: Dialog): Choice {
  const label = squash(option.label);
  const isOnce = (text: string): boolean => /^Yes(,manuallyapproveedits|,andswitchtodefault.*)?$/.test(text);
  const isPermission = option.number !== undefined && dialog.options.some((each) => isOnce(squash(each.label)));
  if (isPermission && isOnce(label)) return allow;
  if (isPermission && /^(No($|,)|TellClaude)/.test(label)) return deny;
  const short = isPermission ? option.label : (option.label.split(/ {2,}/)[0] ?? '');
  return { id: idOf(squash(short)), kind: isPermission ? 'always' : 'option', label: short };
}

/** Without a menu, or with boxes to tick, a dialog can only be worked key by key. */
export function isKeyPad(dialog: Dialog): boolean {
  return dialog.options.length === 0 || dialog.options.some((option) => /^\[.\]/.test(option.label));
}

function withoutTitle({ title, text }: Dialog): string {
  return text.startsWith(`${title}\n`) ? text.slice(title.length).replace(/^\n+/, '') : text;
}

function requestOf(call: ToolCall): Request {
  const path = field(call, 'file_path');
  const { dangerouslyDisableSandbox: isFree, replace_all: isForAll } = call.input;
  switch (call.name) {
    case 'Bash':
      return request(
        'command',
        field(call, 'command'),
        field(call, 'description'),
        !!isFree && 'Runs outside the sandbox.',
      );
    case 'Edit':
      return request('edit', diffOf(...inWholeLines(call)), path, !!isForAll && 'Replaces every occurrence.');
    case 'Write':
      return request(
        'write',
        diffOf('', field(call, 'content')),
        path,
        existsSync(path) && 'Replaces all that the file holds now.',
      );
    case 'ExitPlanMode':
      return { title: titles.plan, notes: [], content: { format: 'markdown', text: field(call, 'plan') } };
    default:
      return toolRequest(call.name, call.input);
  }
}

/** An edit may replace part of a line, which says little without the rest of it. */
function inWholeLines(call: ToolCall): [string, string] {
  const [path, before, after] = [field(call, 'file_path'), field(call, 'old_string'), field(call, 'new_string')];
  const stats = statSync(path, { throwIfNoEntry: false });
  const file = stats?.isFile() && stats.size < 1_000_000 && !call.input.replace_all ? readFileSync(path, 'utf8') : '';
  const at = before === '' ? -1 : file.indexOf(before);
  if (at < 0) return [before, after];
  const head = file.slice(0, at).split('\n').at(-1)?.slice(-200);
  const tail = before.endsWith('\n')
    ? ''
    : file
        .slice(at + before.length)
        .split('\n', 1)[0]
        ?.slice(0, 200);
  return [`${head}${before}${tail}`, `${head}${after}${tail}`];
}
