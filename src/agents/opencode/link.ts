import type { Driver } from '../../terminal/driver.js';
import type { Delivery, Held } from '../../terminal/submit.js';
import { PromptTracker } from '../../terminal/tracker.js';
import type { Wakeups } from '../../terminal/wakeups.js';
import {
  type AgentAction,
  type AgentCommand,
  type AgentContext,
  type AgentLink,
  type GiveUp,
  Refusal,
  type Utterance,
} from '../agent.js';
import { argumentsOf } from '../arguments.js';
import type { Answer } from '../events.js';
import { type Api, Unintelligible } from './api.js';
import { builtInCommands } from './commands.js';
import { Connection } from './connection.js';
import { Conversation } from './conversation.js';
import { storedMessages } from './database.js';
import { dialect } from './dialect.js';
import { runInTerminal, showMessageBox, submit } from './input.js';
import { trackModals } from './modals.js';
import { Requests } from './requests.js';
import type { Saved } from './saved.js';
import { SavedState } from './saved-state.js';
import { commandsSchema, sessionSchema } from './schemas.js';
import { lowestBox, readScreen, type Screen, saidIn } from './screen.js';
import { Signals } from './signals.js';
import { endTurn, lastReply, textOf, translate } from './translate.js';
import { locate } from './whereabouts.js';

/** Events come in bursts, and one reading serves a whole burst. */
const burstMs = 15;
const retryMs = 500;
const drawingMs = 45_000;

/** Follows one OpenCode through its server. The screen adds only what the desk has chosen and opened. */
export class OpenCodeLink implements AgentLink {
  readonly #context: AgentContext;
  readonly #giveUp: GiveUp;
  readonly #driver: Driver<Screen>;
  readonly #wakeups: Wakeups;
  readonly #savedState: SavedState;
  readonly #conversation: Conversation;
  readonly #requests: Requests;
  readonly #prompts: PromptTracker<Screen>;
  readonly #modals: PromptTracker<Screen>;
  readonly #signals: Signals;
  readonly #connection: Connection;
  readonly #createdAt = performance.now();
  #isBehind = true;
  /** What the pane said when the server was last asked. */
  #said: string | undefined;
  /** The pane's title and page when its conversation was last looked for, and whether that failed. */
  #place: { sign: string; isLost: boolean } | undefined;

  constructor(context: AgentContext<Saved>, giveUp: GiveUp) {
    this.#context = context;
    this.#giveUp = giveUp;
    this.#driver = context.terminal.drive({ ...context, read: readScreen, onWake: () => this.refresh() });
    this.#wakeups = this.#driver.wakeups;
    this.#savedState = new SavedState(context);
    this.#conversation = new Conversation(this.#savedState, this.#wakeups);
    this.#requests = new Requests(this.#savedState);
    this.#prompts = new PromptTracker(this.#driver, this.#requests);
    this.#modals = trackModals(this.#savedState, this.#driver);
    this.#signals = new Signals(this.#savedState, this.#conversation, this.#requests, this.#wakeups);
    this.#connection = new Connection(
      context,
      (event) => this.#signals.take(event) && this.#readAfter(burstMs),
      () => this.#readAfter(retryMs),
    );
  }

  async refresh({ isStill = false } = {}): Promise<void> {
    if (isStill && this.#connection.api && !this.#isBehind && !this.#savedState.saved.inTurn) return;
    await this.#driver
      .look(() => this.#look())
      .catch((error) => this.#context.log.debug('Could not read OpenCode', error));
  }

  deliver({ text, onTyping, leftOver, mayDisturb }: Delivery): Promise<Held | undefined> {
    return this.#driver.act(async () => {
      if (leftOver === 'only') return { held: '' };
      if (this.#place?.isLost) this.#place = undefined;
      await this.#look();
      const { api } = this.#connection;
      if (!api) return { held: 'OpenCode is not ready' };
      if (this.#requests.requested().length > 0 || this.#savedState.saved.modal || this.#modals.isUnsettled)
        return { held: 'a dialog is open' };
      const parts = { api, savedState: this.#savedState, conversation: this.#conversation, driver: this.#driver };
      const held = await showMessageBox(parts, mayDisturb);
      if (held) return held;
      const isLost = !this.#savedState.saved.inTurn && (this.#place?.isLost ?? false);
      const result = await submit({ ...parts, isLost, paneTitle: () => this.#paneTitle() }, text, onTyping);
      if (!result) this.#readAfter(burstMs);
      return result;
    });
  }

  wouldHaveReported(): boolean {
    return (
      this.#connection.api !== undefined && !this.#isBehind && !this.#savedState.saved.inTurn && !this.#place?.isLost
    );
  }

  answer(id: string, answer: Answer): Promise<'answered' | 'outdated'> {
    return this.#act(() => (id === this.#savedState.saved.modal?.id ? this.#modals : this.#prompts).answer(id, answer));
  }

  interrupt(): Promise<boolean> {
    return this.#act(async (api) => {
      const { session, inTurn, requests } = this.#savedState.saved;
      if (!inTurn && requests.length === 0) return false;
      if (session) await api.post(`/session/${session}/abort`);
      await this.#requests.refuseAll(api);
      this.#prompts.withdraw();
      return true;
    });
  }

  dialogIn(rows: string[]): string | undefined {
    const identity = dialect.question(dialect.lines(rows))?.identity;
    return identity && [identity, ...this.#savedState.saved.requests].join();
  }

  async *history(): AsyncGenerator<Utterance> {
    const { session } = this.#savedState.saved;
    for await (const page of session ? this.#api().pages(session, 40) : []) {
      for (const message of page.reverse()) {
        const text = message.info.summary === true ? '' : textOf(message);
        if (text.trim()) yield { from: message.info.role === 'user' ? 'user' : 'agent', text };
      }
    }
  }

  async ownCommands(): Promise<AgentCommand[]> {
    const all = await this.#act((api) => api.get('/command', commandsSchema));
    return all.filter(({ name }) => !builtInCommands.some((command) => command.name === name));
  }

  async actions(): Promise<AgentAction[]> {
    const [agent] = (await this.#driver.read()).composer?.choice.split(' ') ?? [];
    const cycle = async (): Promise<void> => {
      await runInTerminal(this.#api(), 'agent.cycle');
      await this.#driver.watchFor(({ composer }) => !composer?.choice.startsWith(`${agent} `), 1500);
    };
    return [
      { id: 'mode', label: agent ? `Mode: ${agent}` : 'Mode', effect: cycle },
      { id: 'model', label: 'Model', effect: '/models' },
      { id: 'compact', label: 'Compact', effect: '/compact' },
    ];
  }

  close(): void {
    const wasConnected = this.#connection.api !== undefined;
    for (const part of [this.#driver, this.#connection]) part.close();
    const { saved } = this.#savedState;
    // The server may have ended with its last words unread.
    if (saved.session && (this.#isBehind || !wasConnected)) {
      const messages = storedMessages(saved.session, saved.floor, this.#context);
      const events = translate(messages, saved);
      const isOver = messages.at(-1) === lastReply(messages) && messages.at(-1)?.info.finish === 'stop';
      this.#savedState.report(...events, ...(isOver ? endTurn(messages, saved) : []));
    }
    this.#savedState.close();
  }

  #act<Result>(action: (api: Api) => Promise<Result>): Promise<Result> {
    return this.#driver.act(async () => {
      if (!this.#connection.api) await this.#look();
      return action(this.#api()).finally(() => this.#readAfter(0));
    });
  }

  async #look(): Promise<void> {
    if (this.#driver.closed) return;
    try {
      if (!this.#connection.api) await this.#connect();
      await this.#connection.read(
        (api) => this.#read(api),
        async () => this.#hasNews(await this.#driver.read()),
      );
    } catch (error) {
      this.#isBehind = true;
      this.#conversation.detailsChanged = true;
      if (!(error instanceof Unintelligible)) throw error;
      if (!this.#driver.closed) this.#giveUp(error.message);
    }
  }

  async #connect(): Promise<void> {
    if (!(await this.#context.isInFront())) return;
    this.#wakeups.after(retryMs);
    // What it is told before it has drawn itself is lost. By then its port and its plugin are there too.
    const screen = await this.#driver.read();
    const { lines, modal } = screen;
    const isDrawn = modal || lowestBox(lines).content.length > 0 || this.#savedState.saved.session;
    // A layout that is not known never looks drawn.
    if (!isDrawn && performance.now() - this.#createdAt < drawingMs) return;
    this.#requests.approvesItself = (await argumentsOf(this.#context)).includes('--auto');
    this.#signals.noteGap();
    this.#isBehind = true;
    this.#conversation.detailsChanged = true;
    this.#place = undefined;
    await this.#connection.connect(this.#hasNews(screen));
  }

  /** While the stream is quiet, this asks the server nothing. */
  async #read(api: Api): Promise<void> {
    const { saved } = this.#savedState;
    const wasBehind = this.#isBehind;
    this.#isBehind = false;
    let hasMore = wasBehind && (await this.#conversation.read(api));
    const screen = await this.#driver.read();
    const before = saved.session;
    // A turn is followed to its end, wherever the desk goes meanwhile.
    if (!saved.inTurn) await this.#followDesk(api, screen);
    if (saved.session !== before) hasMore = await this.#conversation.read(api);
    if (wasBehind) await this.#requests.read(api);
    this.#prompts.reconcile(screen);
    if (this.#prompts.isUnsettled) this.#readAfter(130);
    this.#isBehind ||= hasMore;
    // A stream can fall silent and stay open.
    if (wasBehind) this.#said = saidIn(screen);
    else if (this.#hasNews(screen)) this.#readAfter(retryMs);
    this.#signals.reportStreamed();
    this.#modals.reconcile(screen);
    if (saved.modal || this.#modals.isUnsettled) this.#wakeups.after(this.#modals.isUnsettled ? 130 : 1000);
    const state = saved.requests.length > 0 ? 'waiting' : saved.inTurn ? 'working' : 'idle';
    this.#savedState.state({ type: 'state', state });
  }

  async #followDesk(api: Api, screen: Screen): Promise<void> {
    const { prompted } = this.#signals;
    for (const [id, from] of prompted) {
      const session = await api.find(`/session/${id}`, sessionSchema);
      prompted.delete(id);
      if (!session || session.parentID || id === this.#savedState.saved.session) continue;
      this.#place = undefined;
      return this.#conversation.follow(id, from);
    }
    const title = await this.#paneTitle();
    const sign = `${screen.isHome} ${title}`;
    if (screen.modal || screen.isSubagents || sign === this.#place?.sign) return;
    const found = await locate(api, screen, title, this.#conversation.session);
    // A change that was seen as it happened brings no news with it. One found after a gap may.
    const from = Math.max(this.#savedState.saved.latest + 1, this.#place ? Date.now() - 3000 : 0);
    this.#place = { sign, isLost: found === 'unknown' };
    if (found !== 'unknown') this.#conversation.follow(found === 'home' ? undefined : found.id, from);
  }

  #hasNews(screen: Screen): boolean {
    return this.#said !== undefined && !screen.modal && saidIn(screen) !== this.#said;
  }

  #readAfter(ms: number): void {
    this.#isBehind = true;
    this.#wakeups.after(ms);
  }

  #paneTitle(): Promise<string> {
    return this.#context.terminal.view.show('pane_title');
  }

  #api(): Api {
    if (!this.#connection.api) throw new Refusal('OpenCode’s server does not answer at the moment. Try again.');
    return this.#connection.api;
  }
}
