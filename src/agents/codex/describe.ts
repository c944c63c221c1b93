import * as v from 'valibot';
import { idOf } from '../../store/records.js';
import { fit } from '../../system/json.js';
import { allow, deny, dismiss, keyPad } from '../../terminal/dialog.js';
import type { Option } from '../../terminal/menu.js';
import { squash } from '../../terminal/text.js';
import type { Choice } from '../events.js';
import { request as asking, type Description, permission, questionnaire, titles } from '../requests.js';
import { type Asked, type Call, pathsIn } from './calls.js';
import type { Changes, Request } from './daemon.js';
import type { Dialog } from './screen.js';

const prefixRule = v.object({ acceptWithExecpolicyAmendment: v.object({ execpolicy_amendment: v.array(v.string()) }) });

/** Nothing when it is not known what would be approved. */
export function describeRequest(
  request: Request,
  call: Call | undefined,
  changes: Changes | undefined,
): Description | undefined {
  const { questions, command, reason, grantRoot, networkApprovalContext, additionalPermissions } = request.params;
  if (questions) return describeQuestions(questions);
  const choices = decisionsOf(request).map(({ choice }) => choice);
  const notes = [
    reason,
    grantRoot && `Also asks to write anywhere in ${grantRoot}.`,
    networkApprovalContext && `Connects to ${networkApprovalContext.host}.`,
    additionalPermissions ? `Also asks for ${JSON.stringify(additionalPermissions)}` : '',
  ];
  if (request.method === 'item/fileChange/requestApproval') {
    const patch = call?.patch ?? changes?.map(patchOf).join('\n');
    return patch ? permission(asking('edit', patch, ...pathsIn(patch), ...notes), choices) : undefined;
  }
  // The request has the command inside a shell's quoting. One with its own id is about a part of the call.
  const text = (!request.params.approvalId && call?.input.cmd) || command;
  return text ? permission(asking('command', text, ...notes, ...notesOf(call)), choices) : undefined;
}

/** What can be sent back for an approval, with the button for each. */
export function decisionsOf({ method, params }: Request): { choice: Choice; decision: unknown }[] {
  const scope = method === 'item/fileChange/requestApproval' ? 'these files' : 'this command';
  const granting = (params.availableDecisions ?? ['accept', 'acceptForSession']).flatMap((decision) => {
    const prefix = fit(prefixRule, decision)?.acceptWithExecpolicyAmendment.execpolicy_amendment.join(' ');
    if (prefix) return { choice: forGood(prefix), decision };
    if (decision === 'acceptForSession') return { choice: forSession(scope), decision };
    return decision === 'accept' ? { choice: allow, decision } : [];
  });
  return [...granting, { choice: deny, decision: 'cancel' }];
}

/** A dialog on screen, told in full by the call that it is about when that is known. */
export function describeDialog(dialog: Dialog, call: Call | undefined, blocksWork: boolean): Description {
  const { kind, title, text, picture, options, fingerprint } = dialog;
  if (call?.input.questions) return describeQuestions(call.input.questions);
  const offered = options.map(choiceFor);
  const choices = offered.includes(deny) ? offered : [...offered, dismiss];
  // A reason is sent when the turn has ended. A refused tool does not end it, and a subagent would not get it.
  const takesReason = choices.includes(deny) && kind !== 'form' && !call?.subagent;
  if (call) return { ...describeCall(call, choices), takesReason };
  const common = { notes: [], takesReason, blocksWork };
  if (options.length > 0) {
    const heading = kind === 'command' || kind === 'edit' ? titles[kind] : title;
    return { ...common, title: heading, content: { format: 'screen', text }, choices };
  }
  const keys = keyPad(fingerprint, picture);
  return { ...common, title: title || 'Codex is waiting', content: { format: 'screen', text: picture }, choices: keys };
}

/** By label, never by number. */
export function choiceFor({ label }: Option): Choice {
  const prefix = /^Yes, and don't ask again for commands that start with `(.*)` \(p\)$/.exec(label)?.[1];
  if (prefix) return forGood(prefix);
  if (label.startsWith('Yes, proceed')) return allow;
  if (label.startsWith('No, and tell Codex')) return deny;
  if (label.startsWith("Yes, and don't ask again for these files")) return forSession('these files');
  if (/^Allow +Run /.test(label)) return allow;
  if (/^Allow for this session +Run /.test(label)) return forSession('this tool');
  if (/^Always allow +Run /.test(label)) return { id: 'always', kind: 'always', label: 'Always allow this tool' };
  if (/^Cancel +Cancel this tool/.test(label)) return deny;
  const [short = ''] = label.split(/ {2,}/);
  return { id: idOf(squash(short)), kind: short.startsWith('Yes, and') ? 'always' : 'option', label: short };
}

function describeCall(call: Call, choices: Choice[]): Description {
  const { name, input, patch, mcp, subagent } = call;
  const asker = subagent && `Asked by the subagent ${subagent}.`;
  if (mcp) return permission(asking('tool', mcp.arguments, `${name}, of the MCP server ${mcp.server}`), choices, asker);
  if (patch) return permission(asking('edit', patch, ...pathsIn(patch)), choices, asker);
  return permission(asking('command', input.cmd ?? '', input.justification, ...notesOf(call)), choices, asker);
}

function forGood(prefix: string): Choice {
  return { id: 'always', kind: 'always', label: `Always allow commands that start with “${prefix}”, in every project` };
}

function forSession(scope: string): Choice {
  return { id: 'session', kind: 'always', label: `Allow ${scope} for this session` };
}

function describeQuestions(asked: Asked): Description {
  return questionnaire(asked.map(({ question, options }) => ({ text: question, options, multiple: false })));
}

function notesOf(call: Call | undefined): string[] {
  const { sandbox_permissions: permissions, workdir } = call?.input ?? {};
  return [permissions === 'require_escalated' ? 'Runs outside the sandbox.' : '', workdir ? `In ${workdir}` : ''];
}

function patchOf({ path, kind: { type }, diff }: Changes[0]): string {
  const body = type === 'update' ? diff : diff.trimEnd().replace(/^/gm, type === 'add' ? '+' : '-');
  return `*** ${type.replace(/^./, (first) => first.toUpperCase())} File: ${path}\n${body}`;
}
