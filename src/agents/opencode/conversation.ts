import { idOf } from '../../store/records.js';
import type { Wakeups } from '../../terminal/wakeups.js';
import type { Todo } from '../events.js';
import type { Api } from './api.js';
import type { SavedState } from './saved-state.js';
import {
  type Failure,
  type Message,
  providersSchema,
  type Session,
  sessionSchema,
  statusSchema,
  todosSchema,
} from './schemas.js';
import { endsRefused, endTurn, failureOf, lastReply, startTurn, textOf, translate } from './translate.js';

/** OpenCode is idle for a moment both before it takes up a prompt and before it closes an aborted reply. */
const strandedMs = 5000;
const todoStates: Record<string, Todo['status']> = { in_progress: 'active', completed: 'done' };

/** Reads the conversation that is followed. Live and after a gap it is the same reading, so the two cannot disagree. */
export class Conversation {
  session: Session | undefined;
  /** The stream has told of a change to the title or the todos, or may have. */
  detailsChanged = true;
  /** A failure that may belong to no message, such as an unknown model. */
  failure: Failure | undefined;
  readonly #savedState: SavedState;
  readonly #wakeups: Wakeups;
  readonly #contextLimits = new Map<string, number | undefined>();
  #idleSince: number | undefined;
  #toldOfRetry = false;

  constructor(savedState: SavedState, wakeups: Wakeups) {
    this.#savedState = savedState;
    this.#wakeups = wakeups;
  }

  /** Call between turns. What the conversation holds from before `from` is history. */
  follow(id: string | undefined, from: number): void {
    if (id === this.#savedState.saved.session) return;
    Object.assign(this.#savedState.saved, { session: id, floor: from, seen: {} });
    this.session = undefined;
    this.detailsChanged = true;
    this.#savedState.report();
    if (id) this.#savedState.state({ type: 'conversation', id });
  }

  /** Resolves with true when there is more to come that no event may announce. */
  async read(api: Api): Promise<boolean> {
    const { saved } = this.#savedState;
    const id = saved.session;
    if (!id) return false;
    // The status first: what is read after an idle status is all that the turn had to say.
    const askedAt = Date.now();
    const status = (await api.get('/session/status', statusSchema))[id] ?? { type: 'idle' };
    const messages: Message[] = [];
    for await (const page of api.pages(id, 8)) {
      messages.unshift(...page);
      if ((page[0]?.info.time.created ?? 0) < saved.floor) break;
    }
    this.#savedState.report(...translate(messages, saved));
    await this.#readDetails(api, id, lastReply(messages));
    if (!saved.inTurn && this.failure) {
      // The prompt failed before it was stored, unless this is the late echo of a turn's failure.
      const { name, data } = this.failure;
      const isKnown = name === 'MessageAbortedError' || messages.at(-1)?.info.error?.name === name;
      if (!isKnown)
        this.#savedState.report({ type: 'notice', text: `OpenCode reports an error: ${data.message ?? name}` });
      this.failure = undefined;
    }
    if (status.type === 'idle') return saved.inTurn && !(await this.#settle(api, messages, askedAt));

    this.#idleSince = undefined;
    const reply = lastReply(messages)?.info;
    // A turn that began before the bridge came.
    if (reply && !reply.time.completed && reply.time.created < saved.floor)
      this.#savedState.report(...startTurn(reply.time.created, saved));
    if (status.type === 'retry' && !this.#toldOfRetry) {
      this.#toldOfRetry = true;
      const minutes = Math.round(((status.next ?? 0) - askedAt) / 60_000);
      const when = minutes > 1 ? ` in ${minutes} minutes,` : '';
      this.#savedState.report({
        type: 'notice',
        text: `OpenCode is trying again${when} after an error: ${status.message}`,
      });
    }
    return false;
  }

  /** Resolves with whether the turn is over. */
  async #settle(api: Api, messages: Message[], idleAt: number): Promise<boolean> {
    const { saved } = this.#savedState;
    const reply = lastReply(messages);
    const prompt = messages.findLast(({ info }) => info.role === 'user');
    const isComplete = (reply?.info.time.completed ?? Number.POSITIVE_INFINITY) <= idleAt;
    const isAnswered = !prompt || reply?.info.parentID === prompt.info.id;
    if (prompt && !isAnswered && isComplete && endsRefused(reply) && saved.sent === idOf(textOf(prompt))) {
      // A refusal stops OpenCode short of a message that was queued behind it. Naming the message again adds no text.
      const { id, sessionID, agent, model } = prompt.info;
      saved.sent = undefined;
      this.#savedState.report();
      const again = { messageID: id, agent, model, variant: model?.variant, parts: [] };
      await api.post(`/session/${sessionID}/prompt_async`, again);
    }
    this.#idleSince ??= idleAt;
    const isOver = isAnswered && isComplete && (reply?.info.finish || reply?.info.error);
    if (!isOver && idleAt - this.#idleSince < (this.failure ? 500 : strandedMs)) {
      this.#wakeups.after(250);
      return false;
    }
    const failure = this.failure && !(isAnswered && (reply?.info.error || reply?.info.finish)) && this.failure;
    this.#savedState.report(...(failure ? failureOf(failure) : []), ...endTurn(messages, saved));
    this.failure = undefined;
    this.#idleSince = undefined;
    this.#toldOfRetry = false;
    return true;
  }

  async #readDetails(api: Api, id: string, reply: Message | undefined): Promise<void> {
    if (this.detailsChanged) {
      this.detailsChanged = false;
      this.session = await api.find(`/session/${id}`, sessionSchema);
      const todos = ((await api.find(`/session/${id}/todo`, todosSchema)) ?? [])
        .filter(({ status }) => status !== 'cancelled')
        .map(({ content, status }) => ({ text: content, status: todoStates[status] ?? 'pending' }));
      this.#savedState.state({ type: 'conversation', id });
      this.#savedState.state({ type: 'todos', todos });
      if (this.session && !isUntitled(this.session))
        this.#savedState.state({ type: 'title', title: this.session.title });
    }
    const { tokens, providerID, modelID = '' } = reply?.info ?? {};
    if (!tokens?.output) return;
    const key = `${providerID}/${modelID}`;
    if (!this.#contextLimits.has(key)) {
      const { providers } = await api.get('/config/providers', providersSchema);
      this.#contextLimits.set(key, providers.find((each) => each.id === providerID)?.models[modelID]?.limit?.context);
    }
    const contextTokens = tokens.input + tokens.output + tokens.reasoning + tokens.cache.read + tokens.cache.write;
    this.#savedState.state({ type: 'usage', contextTokens, contextLimit: this.#contextLimits.get(key) || undefined });
  }
}

export function isUntitled({ title }: Pick<Session, 'title'>): boolean {
  return /^New session - \d{4}-/.test(title);
}
