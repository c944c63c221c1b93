import { allow, deny, dismiss } from '../../terminal/dialog.js';
import type { Choice, Content, Prompt } from '../events.js';
import type { Permission, QuestionRequest } from './schemas.js';

/** `input` is that of the tool call, which says more than the request does. */
export function describePermission(request: Permission, input: Record<string, unknown>, origin: string[]): Prompt {
  const { title, notes, content } = requestOf(request, input);
  const always: Choice[] = request.always.length > 0 ? [{ id: 'always', kind: 'always', label: grantOf(request) }] : [];
  return {
    id: request.id,
    title,
    notes: [...origin, ...notes.filter(Boolean)],
    content,
    choices: [allow, ...always, deny],
    takesReason: true,
    blocksWork: true,
  };
}

export function describeQuestion({ id, questions }: QuestionRequest, origin: string[]): Prompt {
  return {
    id,
    title: 'Question',
    notes: origin,
    questions: questions.map(({ question, ...rest }) => ({ text: question, ...rest })),
    choices: [dismiss],
    takesReason: false,
    blocksWork: true,
  };
}

function grantOf({ permission, always }: Permission): string {
  const everything =
    { bash: 'every command', edit: 'every edit to any file' }[permission] ?? `every use of ${permission}`;
  const some = `${permission === 'bash' ? '' : `${permission} for `}${always.join(', ')}`;
  return `Always allow ${always.includes('*') ? everything : some}, until OpenCode restarts`;
}

function requestOf(
  { permission, patterns, metadata }: Permission,
  input: Record<string, unknown>,
): { title: string; notes: string[]; content: Content } {
  const details = { ...input, ...metadata };
  const field = (name: string): string => (typeof details[name] === 'string' ? details[name] : '');
  const code = (language: string, text: string): Content => ({ format: 'code', language, text });
  if (permission === 'bash' && field('command')) {
    const notes = [field('description'), field('workdir') && `Runs in ${field('workdir')}`];
    return { title: 'Run this command?', notes, content: code('bash', field('command')) };
  }
  if (permission === 'edit' && field('diff')) {
    // A patch to several files needs their names between its parts.
    const diff = patterns.length > 1 ? field('diff') : field('diff').replace(/^Index: .*\n=+\n--- .*\n\+\+\+ .*\n/, '');
    const title = 'content' in input ? 'Write this file?' : 'Edit this file?';
    return { title, notes: [field('filepath')], content: code('diff', diff.trimEnd()) };
  }
  const title = permission === 'external_directory' ? 'Work outside the project?' : `Use ${permission}?`;
  const notes = patterns.filter((pattern) => pattern !== '*');
  return { title, notes, content: code('json', JSON.stringify(details, undefined, 2)) };
}
