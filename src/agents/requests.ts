import { diffArrays } from 'diff/lib/diff/array.js';
import { dismiss } from '../terminal/dialog.js';
import type { Choice, Prompt, Question } from './events.js';

export type Description = Omit<Prompt, 'id'>;
/** What an agent wants to do, whole. */
export type Request = Pick<Prompt, 'title' | 'notes' | 'content'>;
type Note = string | false | null | undefined;

export const titles = {
  command: 'Run this command?',
  edit: 'Edit this file?',
  write: 'Write this file?',
  tool: 'Use this tool?',
  plan: 'Go ahead with this plan?',
};
const languages = { command: 'bash', edit: 'diff', write: 'diff', tool: 'json' };

export function request(kind: keyof typeof languages, text: string, ...notes: Note[]): Request {
  return { title: titles[kind], notes: given(notes), content: { format: 'code', language: languages[kind], text } };
}

export function toolRequest(name: string, input: unknown, ...notes: Note[]): Request {
  return { ...request('tool', JSON.stringify(input, undefined, 2), ...notes), title: `Use ${name}?` };
}

/** `origin` says who asks, if that is a subagent. */
export function permission(asked: Request, choices: Choice[], origin?: Note): Description {
  return { ...asked, notes: given([origin, ...asked.notes]), choices, takesReason: true, blocksWork: true };
}

export function questionnaire(questions: Question[], origin?: Note): Description {
  const notes = given([origin]);
  return { title: 'Question', notes, questions, choices: [dismiss], takesReason: false, blocksWork: true };
}

export function diffOf(before: string, after: string): string {
  const [old = [], next = []] = [before, after].map((text) => (text === '' ? [] : text.replace(/\n$/, '').split('\n')));
  const changes = diffArrays(old, next, { maxEditLength: 500 });
  if (!changes) return [...old.map((line) => `-${line}`), ...next.map((line) => `+${line}`)].join('\n');
  return changes
    .flatMap(({ value, added, removed }) => value.map((line) => `${added ? '+' : removed ? '-' : ' '}${line}`))
    .join('\n');
}

function given(notes: Note[]): string[] {
  return notes.flatMap((note) => note || []);
}
