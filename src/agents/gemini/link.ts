import { join } from 'node:path';
import { fit } from '../../system/json.js';
import { uncover } from '../../terminal/cover.js';
import type { Driver } from '../../terminal/driver.js';
import { escapeFrom } from '../../terminal/escape.js';
import { nextMode } from '../../terminal/mode.js';
import { type Delivery, type Held, refuseHarmful } from '../../terminal/submit.js';
import { PromptTracker, type Sighting, type Tracked } from '../../terminal/tracker.js';
import type { AgentAction, AgentCommand, AgentContext, AgentLink, GiveUp, HookCall, Utterance } from '../agent.js';
import type { AgentEvent, AgentState, Answer } from '../events.js';
import { Activity } from './activity.js';
import { ownCommands } from './commands.js';
import { Conversation } from './conversation.js';
import { hookPayload } from './extension.js';
import { configDirectory } from './files.js';
import { endingOf, sightingIn } from './open-prompt.js';
import { Outgoing } from './outgoing.js';
import type { Saved } from './saved.js';
import { readScreen, replyInProgress, type Screen } from './screen.js';
import { ScreenCheck } from './screen-check.js';
import { coverOf } from './typing.js';

/** After a change, look this often: the screen announces nothing. */
const closeLookMs = 60;

/** Follows one Gemini CLI through its transcript, which tells what is said, and its screen, which tells the rest. */
export class GeminiLink implements AgentLink {
  readonly #context: AgentContext<Saved>;
  readonly #giveUp: GiveUp;
  readonly #driver: Driver<Screen>;
  readonly #conversation: Conversation;
  readonly #prompts: PromptTracker<Screen>;
  readonly #screenCheck: ScreenCheck;
  readonly #outgoing: Outgoing;
  readonly #activity: Activity;
  #open: Tracked[];
  #state: AgentState | undefined;
  #stored = '';
  #streamed: string | undefined;
  #hookedAt = '';

  constructor(context: AgentContext<Saved>, giveUp: GiveUp) {
    const { saved } = context;
    this.#context = context;
    this.#giveUp = giveUp;
    this.#driver = context.terminal.drive({ ...context, read: readScreen, onWake: () => this.refresh() });
    this.#conversation = new Conversation(saved?.position ?? { since: context.since });
    this.#open = saved?.prompt ? [{ ...saved.prompt, key: saved.prompt.identity }] : [];
    this.#prompts = new PromptTracker(this.#driver, {
      label: 'Gemini CLI',
      open: () => this.#open,
      sightings: (screen) => [this.#sightingIn(screen) ?? []].flat(),
      endingOf: (callId, goneMs, isReplaced) =>
        endingOf(
          this.#conversation
            .recentCalls()
            .flat()
            .find(({ id }) => id === callId),
          goneMs,
          isReplaced,
        ),
      report: (events, open, answer) => {
        this.#open = open;
        if (answer && 'reason' in answer) this.#outgoing.explainDenial(answer.reason);
        this.#report(events);
      },
    });
    this.#screenCheck = new ScreenCheck(saved?.witnessed, context, this.#conversation);
    this.#outgoing = new Outgoing(saved?.reason, this.#driver, (events) => this.#report(events));
    this.#activity = new Activity(context, saved?.position.latest !== undefined);
  }

  async refresh({ isStill = false } = {}): Promise<void> {
    if (this.#driver.closed) return;
    this.#advance(() => []);
    if (isStill && this.#state === 'idle') return;
    await this.#driver.look(() => this.#look());
  }

  deliver(delivery: Delivery): Promise<Held | undefined> {
    return this.#driver.act(async () => {
      refuseHarmful(delivery.text, 'Gemini CLI');
      await this.#look();
      if (this.#state === 'waiting') return { held: 'a dialog is open' };
      if (this.#state === 'starting') return { held: '' };
      if (this.#state !== 'idle' || this.#driver.closed) return { held: 'Gemini CLI is working' };
      return this.#outgoing.send(delivery);
    });
  }

  wouldHaveReported(): boolean {
    this.#advance(() => []);
    return this.#state === 'idle' && this.#conversation.path !== undefined && !this.#conversation.position.turn;
  }

  answer(promptId: string, answer: Answer): Promise<'answered' | 'outdated'> {
    return this.#driver.act(() => this.#prompts.answer(promptId, answer));
  }

  interrupt(): Promise<boolean> {
    return this.#driver.act(async () => {
      const screen = await this.#driver.read();
      await this.#activity.see(screen);
      if (screen.isInShell && this.#activity.working) await uncover(this.#driver, coverOf, screen, true);
      // When Gemini is idle, Escape would clear a draft or open the rewind menu.
      const isBusy = ({ composer }: Screen): unknown =>
        screen.composer?.busy ? composer?.busy : this.#activity.working;
      const isAtWork = (each: Screen): unknown => isBusy(each) || (each.dialog && this.#conversation.position.turn);
      // In vim mode the first Escape ends inserting, and one within half a second of it only clears the box.
      const wasInserting = await escapeFrom(this.#driver, (each) => each.composer?.isInserting && isAtWork(each));
      return escapeFrom(this.#driver, isAtWork, wasInserting ? 600 : 0);
    });
  }

  dialogIn(rows: string[]): string | undefined {
    return this.#sightingIn(readScreen(rows))?.key;
  }

  history(): Iterable<Utterance> {
    return this.#conversation.history();
  }

  async ownCommands(): Promise<AgentCommand[]> {
    const { terminal, environment } = this.#context;
    return ownCommands([join(await terminal.view.show('pane_current_path'), '.gemini'), configDirectory(environment)]);
  }

  async actions(): Promise<AgentAction[]> {
    const { composer } = await this.#driver.read();
    const effect = (): Promise<void> => nextMode(this.#driver, (screen) => screen.composer?.mode);
    return [{ id: 'mode', label: composer ? `Mode: ${composer.mode}` : 'Mode', effect }];
  }

  receiveHook(hook: HookCall): void {
    hook.respond();
    const payload = fit(hookPayload, hook.payload);
    // Hooks travel in the background, so one can overtake another.
    if (!payload?.transcript_path.endsWith('.jsonl') || payload.timestamp < this.#hookedAt) return;
    this.#hookedAt = payload.timestamp;
    this.#advance(() => this.#conversation.follow({ id: payload.session_id, path: payload.transcript_path }));
    this.#beAlert();
  }

  close(): void {
    try {
      this.#advance(() => []);
    } finally {
      this.#driver.close();
    }
  }

  #sightingIn(screen: Screen): Sighting | undefined {
    const conversation = this.#conversation;
    return sightingIn(screen, {
      driver: this.#driver,
      calls: () => ({ batch: conversation.recentCalls()[0] ?? [], delegated: conversation.delegatedCalls() }),
      isInTurn: () => conversation.position.turn !== undefined,
    });
  }

  async #look(): Promise<void> {
    if (this.#driver.closed || !(await this.#context.isInFront())) return;
    const screen = await this.#driver.read();
    const changed = await this.#activity.see(screen);
    if (this.#conversation.unreadable) return this.#giveUp('its transcript has a form that is not known');
    if (!changed && this.#state === 'idle' && !this.#driver.wakeups.isAlert) return;

    this.#advance(changed && !this.#activity.resuming ? await this.#screenCheck.check() : () => []);
    this.#prompts.reconcile(screen);
    await this.#followTurn(screen);
    const { working, restedMs, started } = this.#activity;
    const isOver =
      !working && !this.#conversation.position.turn && this.#open.length === 0 && !this.#prompts.isUnsettled;
    await this.#outgoing.settle(isOver ? restedMs : 0, this.#screenCheck);
    const isIdle = isOver && restedMs > 0 && !this.#outgoing.pending;
    const state = this.#open.length > 0 ? 'waiting' : !started ? 'starting' : isIdle ? 'idle' : 'working';
    if (state !== this.#state) this.#report([{ type: 'state', state }]);
    this.#state = state;
    const isAlert = this.#driver.wakeups.isAlert || this.#prompts.isUnsettled || (state === 'working' && restedMs > 0);
    if (isAlert || state !== 'idle') this.#driver.wakeups.after(isAlert ? closeLookMs : 400);
  }

  /** Only the screen says that a turn is over. Between two of its steps it can look so for a moment. */
  async #followTurn(screen: Screen): Promise<void> {
    const { turn } = this.#conversation.position;
    const text = turn && !turn.answered && this.#activity.working ? replyInProgress(screen) : undefined;
    if (text && text !== this.#streamed) this.#report([{ type: 'streaming', text }]);
    this.#streamed = text;
    if (!turn || this.#activity.restedMs < (turn.answered ? 50 : 2500)) return;
    const reply = await this.#screenCheck.replyOnScreen();
    if (this.#conversation.position.turn !== turn) return;
    this.#advance(() => [...reply, ...this.#conversation.endTurn(reply.length > 0 ? { at: Date.now() } : {})]);
  }

  /** Takes a step and reads on. Should storing fail, both are done again. */
  #advance(step: () => AgentEvent[]): void {
    const [position, witnessed] = [this.#conversation.position, this.#screenCheck.saved];
    try {
      this.#report([...step(), ...this.#conversation.read()].filter((event) => this.#outgoing.concernsChat(event)));
    } catch (error) {
      [this.#conversation.position, this.#screenCheck.saved] = [position, witnessed];
      throw error;
    }
    if (this.#conversation.position.offset !== position.offset) {
      this.#activity.stir();
      this.#beAlert();
    }
    this.#driver.wakeups.watch([this.#conversation.path]);
  }

  #beAlert(): void {
    this.#driver.wakeups.beAlert();
    this.#driver.wakeups.after(0);
  }

  #report(events: AgentEvent[]): void {
    const { position } = this.#conversation;
    const saved = {
      position,
      prompt: this.#open.map(({ id, key, callId, choices }) => ({ id, identity: key, callId, choices })).at(-1),
      witnessed: this.#screenCheck.saved,
      reason: this.#outgoing.reason,
    };
    const stored = JSON.stringify(saved);
    if (this.#driver.closed || (events.length === 0 && stored === this.#stored)) return;
    this.#context.report(events, saved);
    this.#stored = stored;
  }
}
