import * as v from 'valibot';
import { idOf } from '../../store/records.js';
import { fit } from '../../system/json.js';
import { allow, deny } from '../../terminal/dialog.js';
import type { Answer, Choice } from '../events.js';
import { questionsOf, type ToolCall } from './tool-calls.js';

export const permissionRequest = v.object({
  hook_event_name: v.literal('PermissionRequest'),
  tool_name: v.string(),
  tool_input: v.record(v.string(), v.unknown()),
  permission_suggestions: v.optional(v.array(v.unknown()), []),
  agent_id: v.optional(v.string()),
});

const destination = v.picklist(['session', 'localSettings', 'projectSettings', 'userSettings']);
/** A suggestion of any other shape is not offered: it could not be labelled with what it grants. */
const grantSchema = v.variant('type', [
  v.object({
    type: v.literal('addRules'),
    behavior: v.literal('allow'),
    rules: v.array(v.object({ toolName: v.string(), ruleContent: v.optional(v.string()) })),
    destination,
  }),
  v.object({ type: v.literal('addDirectories'), directories: v.array(v.string()), destination }),
  v.object({ type: v.literal('setMode'), mode: v.literal('acceptEdits'), destination }),
]);
export type Grant = v.InferOutput<typeof grantSchema>;

const scopes: Record<Grant['destination'], string> = {
  session: 'for this session',
  localSettings: 'in this project',
  projectSettings: 'in this project’s shared settings',
  userSettings: 'in every project',
};

export function grantsFor(call: ToolCall, suggestions: unknown[]): Grant[] {
  if (call.name === 'ExitPlanMode') return [{ type: 'setMode', mode: 'acceptEdits', destination: 'session' }];
  return suggestions.flatMap((suggestion) => fit(grantSchema, suggestion) ?? []);
}

export function choicesFor(grants: Grant[]): Choice[] {
  return [allow, ...grants.map(choiceOf), deny];
}

/** What the PermissionRequest hook prints to give this answer. */
export function hookOutput(call: ToolCall, grants: Grant[], answer: Answer): object {
  return { hookSpecificOutput: { hookEventName: 'PermissionRequest', decision: decide(call, grants, answer) } };
}

function decide(call: ToolCall, grants: Grant[], answer: Answer): object {
  if ('reason' in answer) return { behavior: 'deny', message: answer.reason };
  if ('answers' in answer) {
    const entries = questionsOf(call).map(({ text, options }, index) => {
      const { picked = [], text: own } = answer.answers[index] ?? {};
      return [text, [...picked.map((option) => options[option]?.label), own].filter(Boolean).join(', ')];
    });
    return { behavior: 'allow', updatedInput: { ...call.input, answers: Object.fromEntries(entries) } };
  }
  const granted = grants.filter((grant) => choiceOf(grant).id === answer.choice);
  if (answer.choice !== allow.id && granted.length === 0) {
    // Like No at the desk, this ends the turn.
    return { behavior: 'deny', message: 'The user refused this.', interrupt: true };
  }
  if (call.name !== 'ExitPlanMode')
    return { behavior: 'allow', ...(granted.length > 0 && { updatedPermissions: granted }) };
  // Without the input, the approval of a plan is ignored; without a mode, it could start auto mode.
  const keepAsking = { type: 'setMode', mode: 'default', destination: 'session' };
  return { behavior: 'allow', updatedInput: call.input, updatedPermissions: [granted[0] ?? keepAsking] };
}

function choiceOf(grant: Grant): Choice {
  return {
    id: idOf(JSON.stringify(grant)),
    kind: 'always',
    label: `Always ${granted(grant)} ${scopes[grant.destination]}`,
  };
}

function granted(grant: Grant): string {
  if (grant.type === 'setMode') return 'accept edits and file commands';
  if (grant.type === 'addDirectories') return `access ${grant.directories.join(', ')}`;
  const rules = grant.rules.map(({ toolName, ruleContent }) => {
    if (ruleContent === undefined) return `use ${toolName} in any way`;
    return toolName === 'Bash' ? `run “${ruleContent}”` : `use ${toolName}(${ruleContent})`;
  });
  return rules.join(' and ');
}
