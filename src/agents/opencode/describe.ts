import { allow, deny } from '../../terminal/dialog.js';
import type { Choice, Prompt } from '../events.js';
import { permission, questionnaire, type Request, request, toolRequest } from '../requests.js';
import type { Permission, QuestionRequest } from './schemas.js';

/** `input` is that of the tool call, which says more than the request does. */
export function describePermission(asked: Permission, input: Record<string, unknown>, origin?: string): Prompt {
  const always: Choice[] = asked.always.length > 0 ? [{ id: 'always', kind: 'always', label: grantOf(asked) }] : [];
  return { id: asked.id, ...permission(requestOf(asked, input), [allow, ...always, deny], origin) };
}

export function describeQuestion({ id, questions }: QuestionRequest, origin?: string): Prompt {
  const asked = questions.map(({ question, ...rest }) => ({ text: question, ...rest }));
  return { id, ...questionnaire(asked, origin) };
}

function grantOf({ permission, always }: Permission): string {
  const everything =
    { bash: 'every command', edit: 'every edit to any file' }[permission] ?? `every use of ${permission}`;
  const some = `${permission === 'bash' ? '' : `${permission} for `}${always.join(', ')}`;
  return `Always allow ${always.includes('*') ? everything : some}, until OpenCode restarts`;
}

function requestOf({ permission: tool, patterns, metadata }: Permission, input: Record<string, unknown>): Request {
  const details = { ...input, ...metadata };
  const field = (name: string): string => (typeof details[name] === 'string' ? details[name] : '');
  if (tool === 'bash' && field('command'))
    return request(
      'command',
      field('command'),
      field('description'),
      field('workdir') && `Runs in ${field('workdir')}`,
    );
  if (tool === 'edit' && field('diff')) {
    // A patch to several files needs their names between its parts.
    const diff = patterns.length > 1 ? field('diff') : field('diff').replace(/^Index: .*\n=+\n--- .*\n\+\+\+ .*\n/, '');
    return request('content' in input ? 'write' : 'edit', diff.trimEnd(), field('filepath'));
  }
  const asked = toolRequest(tool, details, ...patterns.filter((pattern) => pattern !== '*'));
  return tool === 'external_directory' ? { ...asked, title: 'Work outside the project?' } : asked;
}
