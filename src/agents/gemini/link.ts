import { join } from 'node:path';
import pLimit from 'p-limit';
import * as v from 'valibot';
import type { AgentAction, AgentCommand, AgentContext, AgentLink, HookCall, Utterance } from '../agent.js';
import type { AgentEvent, AgentState, Answer } from '../events.js';
import { fit } from '../json.js';
import { Keyboard } from '../keyboard.js';
import type { GiveUp } from '../screen/fallback.js';
import { Wakeups } from '../wakeups.js';
import { Activity } from './activity.js';
import { ownCommands } from './commands.js';
import { Conversation, positionSchema } from './conversation.js';
import { hookPayload } from './extension.js';
import { configDirectory } from './files.js';
import { OpenPrompt, savedPromptSchema } from './open-prompt.js';
import { Outgoing } from './outgoing.js';
import { readScreen, replyInProgress, type Screen } from './screen.js';
import { nextMode, refuseHarmful } from './typing.js';
import { Witness, witnessedSchema } from './witness.js';

const savedSchema = v.object({
  position: positionSchema,
  prompt: v.optional(savedPromptSchema),
  witnessed: v.optional(witnessedSchema),
  reason: v.optional(v.string()),
});
/** After a change, look this often for this long: the screen announces nothing. */
const closeLookMs = 60;
const alertMs = 2000;
/** A message that comes this early in a turn waits without a word, since the turn may be over at once. */
const quietHoldMs = 5000;

/** Follows one Gemini CLI through its transcript, which tells what is said, and its screen, which tells the rest. */
export class GeminiLink implements AgentLink {
  readonly #context: AgentContext;
  readonly #giveUp: GiveUp;
  readonly #keyboard: Keyboard<Screen>;
  readonly #conversation: Conversation;
  readonly #prompt: OpenPrompt;
  readonly #witness: Witness;
  readonly #outgoing: Outgoing;
  readonly #activity: Activity;
  readonly #wakeups: Wakeups;
  /** The keyboard has one user at a time, and nobody judges the screen while it is in use. */
  readonly #exclusively = pLimit(1);
  #state: AgentState | undefined;
  #stored = '';
  #streamed: string | undefined;
  #hookedAt = '';
  #alertUntil = 0;
  #closed = false;

  constructor(context: AgentContext, giveUp: GiveUp) {
    const saved = fit(savedSchema, context.saved);
    this.#context = context;
    this.#giveUp = giveUp;
    this.#keyboard = new Keyboard(context, readScreen);
    this.#conversation = new Conversation(saved?.position ?? { since: context.since });
    this.#prompt = new OpenPrompt(saved?.prompt, this.#keyboard, this.#conversation, (events) => this.#report(events));
    this.#witness = new Witness(saved?.witnessed, context, this.#conversation);
    this.#outgoing = new Outgoing(saved?.reason, this.#keyboard, (events) => this.#report(events));
    this.#activity = new Activity(context);
    this.#wakeups = new Wakeups(() => this.refresh(), context.log);
  }

  async refresh({ isStill = false } = {}): Promise<void> {
    if (this.#closed) return;
    this.#advance(() => []);
    if (isStill && this.#state === 'idle') return;
    if (this.#exclusively.pendingCount === 0) await this.#exclusively(() => this.#look());
  }

  deliver(text: string, onTyping: () => void): Promise<{ held: string } | undefined> {
    return this.#exclusively(async () => {
      refuseHarmful(text);
      await this.#look();
      const { turn } = this.#conversation.position;
      if (this.#state === 'waiting') return { held: 'a dialog is open' };
      if (this.#state === 'starting') return { held: '' };
      if (this.#state !== 'idle' || this.#closed)
        return { held: turn && Date.now() - turn.startedAt > quietHoldMs ? 'Gemini CLI is working' : '' };
      return this.#outgoing.send(text, onTyping).finally(() => this.#beAlert());
    });
  }

  answer(promptId: string, answer: Answer): Promise<'answered' | 'outdated'> {
    const onAnswered = (): void => void ('reason' in answer && this.#outgoing.explainDenial(answer.reason));
    return this.#exclusively(() => this.#prompt.answer(promptId, answer, onAnswered).finally(() => this.#beAlert()));
  }

  interrupt(): Promise<boolean> {
    return this.#exclusively(async () => {
      const screen = await this.#keyboard.read();
      await this.#activity.see(screen);
      // When Gemini is idle, Escape would clear a draft or open the rewind menu.
      if (!this.#activity.working && !(screen.dialog && this.#conversation.position.turn)) return false;
      await this.#keyboard.press('Escape');
      this.#beAlert();
      return true;
    });
  }

  dialogIn(rows: string[]): string | undefined {
    return this.#prompt.identityIn(readScreen(rows));
  }

  history(): Iterable<Utterance> {
    return this.#conversation.history();
  }

  async ownCommands(): Promise<AgentCommand[]> {
    const { pane, environment } = this.#context;
    return ownCommands([join(await pane.show('pane_current_path'), '.gemini'), configDirectory(environment)]);
  }

  async actions(): Promise<AgentAction[]> {
    const { composer } = await this.#keyboard.read();
    const effect = (): Promise<void> => this.#exclusively(() => nextMode(this.#keyboard));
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
    this.#wakeups.close();
    this.#advance(() => []);
    this.#closed = true;
  }

  async #look(): Promise<void> {
    if (this.#closed || !(await this.#context.isInFront())) return;
    const screen = await this.#keyboard.read();
    const changed = await this.#activity.see(screen);
    if (this.#conversation.unreadable) return this.#giveUp('its transcript has a form that is not known');
    if (this.#activity.unreadable) return this.#giveUp('its screen has a layout that is not known');
    if (!changed && this.#state === 'idle' && Date.now() > this.#alertUntil) return;

    this.#advance(changed && !this.#activity.resuming ? await this.#witness.check() : () => []);
    this.#prompt.reconcile(screen);
    await this.#followTurn(screen);
    const { working, restedMs, started } = this.#activity;
    const isOver = !working && !this.#conversation.position.turn && !this.#prompt.saved && !this.#prompt.unsettled;
    await this.#outgoing.settle(isOver ? restedMs : 0, this.#witness);
    const isIdle = isOver && restedMs > 0 && !this.#outgoing.pending;
    const state = this.#prompt.saved ? 'waiting' : !started ? 'starting' : isIdle ? 'idle' : 'working';
    if (state !== this.#state) this.#report([{ type: 'state', state }]);
    this.#state = state;
    const isAlert = Date.now() < this.#alertUntil || this.#prompt.unsettled || (state === 'working' && restedMs > 0);
    if (isAlert || state !== 'idle') this.#wakeups.after(isAlert ? closeLookMs : 400);
  }

  /** Only the screen says that a turn is over. Between two of its steps it can look so for a moment. */
  async #followTurn(screen: Screen): Promise<void> {
    const { turn } = this.#conversation.position;
    const text = turn && !turn.answered && this.#activity.working ? replyInProgress(screen) : undefined;
    if (text && text !== this.#streamed) this.#report([{ type: 'streaming', text }]);
    this.#streamed = text;
    if (!turn || this.#activity.restedMs < (turn.answered ? 50 : 2500)) return;
    const reply = await this.#witness.replyOnScreen();
    if (this.#conversation.position.turn !== turn) return;
    this.#advance(() => [...reply, ...this.#conversation.endTurn(reply.length > 0 ? { at: Date.now() } : {})]);
  }

  /** Takes a step and reads on. Should storing fail, both are done again. */
  #advance(step: () => AgentEvent[]): void {
    const [position, witnessed] = [this.#conversation.position, this.#witness.saved];
    try {
      this.#report([...step(), ...this.#conversation.read()].filter((event) => this.#outgoing.concernsChat(event)));
    } catch (error) {
      [this.#conversation.position, this.#witness.saved] = [position, witnessed];
      throw error;
    }
    if (this.#conversation.position.offset !== position.offset) {
      this.#activity.stir();
      this.#beAlert();
    }
    this.#wakeups.watch([this.#conversation.path]);
  }

  #beAlert(): void {
    this.#alertUntil = Date.now() + alertMs;
    this.#wakeups.after(0);
  }

  #report(events: AgentEvent[]): void {
    const { position } = this.#conversation;
    const saved = {
      position,
      prompt: this.#prompt.saved,
      witnessed: this.#witness.saved,
      reason: this.#outgoing.reason,
    };
    const stored = JSON.stringify(saved);
    if (this.#closed || (events.length === 0 && stored === this.#stored)) return;
    this.#context.report(events, saved);
    this.#stored = stored;
  }
}
