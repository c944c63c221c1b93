import type * as v from 'valibot';
import { idOf } from '../../store/records.js';
import { fenced } from '../../terminal/new-lines.js';
import { squash } from '../../terminal/text.js';
import type { AgentContext } from '../agent.js';
import { type AgentEvent, unplacedNotice } from '../events.js';
import type { Conversation } from './conversation.js';
import { lastPromptIn } from './entries.js';
import { sessionIdOf, transcriptsOf } from './files.js';
import type { checkedSchema } from './saved.js';
import { type Exchange, lastExchange, readScreen } from './screen.js';

const scrollback = 2000;
const maxSuspects = 50;
/** Commands, and the tool results of a resumed conversation, are drawn like prompts. */
const noPrompt = /^(\/[\w:.-]+(\s|$)|\[Function Response:)/;
/** Gemini records a prompt before it asks the model, so any of these proves that the record exists. */
const modelAnswered = /^(✦|╭|✕|ℹ Request cancelled| {2}[✓x?-] )/m;

type Checked = v.InferOutput<typeof checkedSchema>;

/**
 * Makes sure that each exchange on screen is accounted for when no hook has named its transcript. A transcript is
 * taken for the pane's only when it alone holds the pane's prompt. Until then, replies are read from the screen.
 */
export class ScreenCheck {
  saved: Checked | undefined;
  readonly #context: AgentContext;
  readonly #conversation: Conversation;
  #hasTold = false;

  constructor(saved: Checked | undefined, context: AgentContext, conversation: Conversation) {
    this.saved = saved;
    this.#context = context;
    this.#conversation = conversation;
  }

  async exchange(): Promise<Exchange | undefined> {
    return lastExchange(readScreen((await this.#context.terminal.view.text(scrollback)).split('\n')));
  }

  /** Looks at the pane, and gives what is then to be done in the same step as storing its events. */
  async check(): Promise<() => AgentEvent[]> {
    const at = Date.now();
    const exchange = await this.exchange();
    const { saved } = this;
    if (!exchange || noPrompt.test(exchange.prompt)) return () => this.#note(exchange, saved?.at ?? 0);
    const isKnown = saved?.prompt === idOf(squash(exchange.prompt)) && exchange.count <= saved.count;
    if (isKnown) return () => this.#note(exchange, saved.at, saved.byScreen);
    if (!modelAnswered.test(exchange.response)) return () => (saved ? [] : this.#note(undefined, 0));

    const own = lastPromptIn(this.#conversation.path);
    const hasGrown = own !== undefined && saved !== undefined && own.id !== saved.recorded;
    const isSame = own !== undefined && squash(own.text) === squash(exchange.prompt);
    if (hasGrown && isSame) return () => this.#note(exchange, at);
    const suspects = await this.#transcriptsWith(exchange.prompt, saved?.at ?? 0);
    // Had the pane moved on meanwhile, its own transcript would be missing from the suspects.
    if ((await this.exchange())?.prompt !== exchange.prompt) return () => [];
    const [only] = suspects.length === 1 ? suspects : [];
    if (only) return () => [...this.#conversation.follow(only), ...this.#note(exchange, at)];
    const isOwn = hasGrown || (isSame && (!saved || suspects.length === 0));
    if (isOwn || !saved) return () => this.#note(exchange, at, !isOwn);
    return () => [
      ...this.#note(exchange, at, true),
      { type: 'user-text', text: exchange.prompt },
      ...this.#conversation.startTurn(at),
    ];
  }

  /** The reply of a turn that no transcript gave. */
  async replyOnScreen(): Promise<AgentEvent[]> {
    if (!this.saved?.byScreen || lastPromptIn(this.#conversation.path)?.id !== this.saved.recorded) return [];
    const notices = this.#hasTold ? [] : [unplacedNotice('Gemini CLI')];
    this.#hasTold = true;
    return [...notices, { type: 'text', text: fenced((await this.exchange())?.response ?? '') }];
  }

  async #transcriptsWith(prompt: string, since: number): Promise<{ id: string; path: string }[]> {
    const { terminal, environment } = this.#context;
    return transcriptsOf(await terminal.view.show('pane_current_path'), environment)
      .slice(0, maxSuspects)
      .flatMap(({ path, updatedAt }) => {
        const last = updatedAt >= since - 1000 ? lastPromptIn(path) : undefined;
        const id = last && last.at >= since && squash(last.text) === squash(prompt) && sessionIdOf(path);
        return id ? [{ id, path }] : [];
      });
  }

  #note(exchange: Exchange | undefined, at: number, byScreen = false): AgentEvent[] {
    const [prompt, count] = [idOf(squash(exchange?.prompt ?? '')), exchange?.count ?? 0];
    if (prompt === this.saved?.prompt && count === this.saved.count) return [];
    // With no exchange on screen yet, a prompt in the transcript is one that is about to show.
    const recorded = exchange ? lastPromptIn(this.#conversation.path)?.id : this.saved?.recorded;
    this.saved = { prompt, count, at, recorded, byScreen };
    return [];
  }
}
