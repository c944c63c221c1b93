import * as v from 'valibot';
import type { PromptSource, Sighting, Tracked } from '../../terminal/tracker.js';
import type { Answer, PromptEnding, PromptEvent } from '../events.js';
import type { Api } from './api.js';
import { describePermission, describeQuestion } from './describe.js';
import type { SavedState } from './saved-state.js';
import { messagesSchema, type Permission, permissionSchema, questionSchema, sessionSchema } from './schemas.js';
import type { Screen } from './screen.js';

/** The event that says how a request ended can trail the list that no longer has it. */
const endingMs = 500;
/** With `--auto` the terminal answers each request itself, a moment after it is listed. */
const autoMs = 3000;
const replies: Record<string, string> = { allow: 'once', always: 'always', deny: 'reject' };

/** The permission requests and questions of the whole process. They are answered by id, and never by a key. */
export class Requests implements PromptSource<Screen> {
  readonly label = 'OpenCode';
  approvesItself = false;
  readonly #savedState: SavedState;
  readonly #endings = new Map<string, PromptEnding>();
  #pending: Sighting[] = [];

  constructor(savedState: SavedState) {
    this.#savedState = savedState;
  }

  open(): Tracked[] {
    return this.#savedState.saved.requests.map((id) => ({ id, key: id, callId: id }));
  }

  requested(): Sighting[] {
    return this.#pending;
  }

  endingOf(id: string, goneMs: number): PromptEnding | undefined {
    return this.#endings.get(id) ?? (goneMs >= endingMs ? 'desk' : undefined);
  }

  noteEnding(id: string, ending: PromptEnding): void {
    if (this.#savedState.saved.requests.includes(id) && !this.#endings.has(id)) this.#endings.set(id, ending);
  }

  report(events: PromptEvent[], open: Tracked[]): void {
    for (const event of events) if (event.type === 'prompt-closed') this.#endings.delete(event.id);
    this.#savedState.saved.requests = open.map(({ id }) => id);
    this.#savedState.report(...events);
  }

  async read(api: Api): Promise<void> {
    const [permissions, questions] = await Promise.all([
      api.get('/permission', v.array(permissionSchema)),
      api.get('/question', v.array(questionSchema)),
    ]);
    const sightings = [...permissions, ...questions].map(async (asked): Promise<Sighting> => {
      const known = this.#pending.find(({ key }) => key === asked.id)?.prompt;
      const origin = known ? undefined : await originOf(api, asked.sessionID);
      const prompt =
        known ??
        ('questions' in asked
          ? describeQuestion(asked, origin)
          : describePermission(asked, await inputOf(api, asked), origin));
      const waitMs = this.approvesItself && !('questions' in asked) ? autoMs : 0;
      return {
        key: asked.id,
        callId: asked.id,
        prompt,
        waitMs,
        answer: (answer) => this.#answer(api, asked.id, answer),
      };
    });
    this.#pending = await Promise.all(sightings);
  }

  /** An abort leaves them listed and on screen. */
  async refuseAll(api: Api): Promise<void> {
    for (const id of this.#savedState.saved.requests) await send(api, id, { choice: 'deny' });
    this.#pending = [];
  }

  async #answer(api: Api, id: string, answer: Answer): Promise<'outdated' | undefined> {
    if (!(await send(api, id, answer))) return 'outdated';
    this.#pending = this.#pending.filter(({ key }) => key !== id);
    if (this.#pending.length === 0) return undefined;
    // One refusal also refuses the others, and "always" settles those that it covers. That was not the desk's doing.
    const left = await api.get('/permission', v.array(permissionSchema)).catch(() => undefined);
    for (const { key } of this.#pending)
      if (key.startsWith('per') && left?.every((each) => each.id !== key)) this.#endings.set(key, 'withdrawn');
    return undefined;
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
