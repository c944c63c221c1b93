import * as v from 'valibot';
import type { Wakeups } from '../../terminal/wakeups.js';
import type { Answer, Prompt, PromptEnding } from '../events.js';
import type { Api } from './api.js';
import { describePermission, describeQuestion } from './describe.js';
import type { Notes } from './notes.js';
import { messagesSchema, type Permission, permissionSchema, questionSchema, sessionSchema } from './schemas.js';

/** The event that says how a request ended can trail the list that no longer has it. */
const endingMs = 500;
/** With `--auto` the terminal answers each request itself, a moment after it is listed. */
const autoMs = 3000;
const replies: Record<string, string> = { allow: 'once', always: 'always', deny: 'reject' };

/** The permission requests and questions of the whole process. They are answered by id, and never by a key. */
export class Requests {
  approvesItself = false;
  /** Whether anything was pending at the last reading. */
  arePending = false;
  readonly #notes: Notes;
  readonly #wakeups: Wakeups;
  readonly #endings = new Map<string, PromptEnding>();
  readonly #waitingSince = new Map<string, number>();

  constructor(notes: Notes, wakeups: Wakeups) {
    this.#notes = notes;
    this.#wakeups = wakeups;
  }

  noteEnding(id: string, ending: PromptEnding): void {
    if (this.#notes.saved.requests.includes(id) && !this.#endings.has(id)) this.#endings.set(id, ending);
  }

  /** Resolves with true when there is more to come that no event may announce. */
  async read(api: Api): Promise<boolean> {
    const { saved } = this.#notes;
    const [permissions, questions] = await Promise.all([
      api.get('/permission', v.array(permissionSchema)),
      api.get('/question', v.array(questionSchema)),
    ]);
    const pending = [...permissions, ...questions].map(({ id }) => id);
    this.arePending = pending.length > 0;
    const waiting = new Set<string>();
    const hasWaited = (id: string, ms: number): boolean => {
      const since = this.#waitingSince.get(id) ?? Date.now();
      this.#waitingSince.set(id, since);
      if (Date.now() - since < ms) waiting.add(id);
      return !waiting.has(id);
    };
    for (const id of saved.requests.filter((each) => !pending.includes(each))) {
      if (this.#endings.has(id) || hasWaited(id, endingMs)) this.#close(id, this.#endings.get(id) ?? 'desk');
    }
    for (const request of permissions.filter(({ id }) => !saved.requests.includes(id))) {
      if (this.approvesItself && !hasWaited(request.id, autoMs)) continue;
      this.#open(describePermission(request, await inputOf(api, request), await originOf(api, request.sessionID)));
    }
    for (const request of questions.filter(({ id }) => !saved.requests.includes(id)))
      this.#open(describeQuestion(request, await originOf(api, request.sessionID)));

    for (const id of this.#waitingSince.keys()) if (!waiting.has(id)) this.#waitingSince.delete(id);
    if (waiting.size > 0) this.#wakeups.after(endingMs / 2);
    return waiting.size > 0;
  }

  async answer(api: Api, id: string, answer: Answer): Promise<'answered' | 'outdated'> {
    const { saved } = this.#notes;
    if (!saved.requests.includes(id) || !(await send(api, id, answer))) return 'outdated';
    this.#close(id, 'bridge');
    // One refusal also refuses the others, and "always" settles those that it covers. That was not the desk's doing.
    if (saved.requests.length > 0) {
      const left = await api.get('/permission', v.array(permissionSchema));
      for (const other of saved.requests)
        if (other.startsWith('per') && !left.some((each) => each.id === other)) this.#close(other, 'withdrawn');
    }
    return 'answered';
  }

  /** An abort leaves them listed and on screen. */
  async withdraw(api: Api): Promise<void> {
    for (const id of this.#notes.saved.requests) {
      await send(api, id, { choice: 'deny' });
      this.#close(id, 'withdrawn');
    }
  }

  #open(prompt: Prompt): void {
    this.#notes.saved.requests = [...this.#notes.saved.requests, prompt.id];
    this.#notes.report({ type: 'prompt-opened', prompt });
  }

  #close(id: string, ending: PromptEnding): void {
    this.#endings.delete(id);
    this.#notes.saved.requests = this.#notes.saved.requests.filter((each) => each !== id);
    this.#notes.report({ type: 'prompt-closed', id, ending });
  }
}

/** Resolves with false when the request is no longer open. */
async function send(api: Api, id: string, answer: Answer): Promise<boolean> {
  if ('reason' in answer) return api.post(`/permission/${id}/reply`, { reply: 'reject', message: answer.reason });
  if ('choice' in answer)
    return id.startsWith('que')
      ? api.post(`/question/${id}/reject`)
      : api.post(`/permission/${id}/reply`, { reply: replies[answer.choice] });
  const request = (await api.get('/question', v.array(questionSchema))).find((each) => each.id === id);
  const answers = answer.answers.map(({ picked, text }, index) => [
    ...picked.flatMap((at) => request?.questions[index]?.options[at]?.label ?? []),
    ...(text ? [text] : []),
  ]);
  return request !== undefined && api.post(`/question/${id}/reply`, { answers });
}

async function inputOf(api: Api, { sessionID, tool }: Permission): Promise<Record<string, unknown>> {
  const message = tool && (await api.find(`/session/${sessionID}/message/${tool.messageID}`, messagesSchema.item));
  const call = message?.parts.find((part) => part.type === 'tool' && part.callID === tool?.callID);
  return call?.type === 'tool' ? call.state.input : {};
}

async function originOf(api: Api, id: string): Promise<string | undefined> {
  const session = await api.find(`/session/${id}`, sessionSchema);
  const [, name] = /@(\S+) subagent/.exec(session?.title ?? '') ?? [];
  return session?.parentID ? `Asked by ${name ? `the ${name}` : 'a'} subagent.` : undefined;
}
