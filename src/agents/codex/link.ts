import pLimit from 'p-limit';
import { type AgentAction, type AgentContext, type AgentLink, Refusal, type Utterance } from '../agent.js';
import type { AgentState, Answer } from '../events.js';
import { Keyboard } from '../keyboard.js';
import type { GiveUp } from '../screen/fallback.js';
import { Wakeups } from '../wakeups.js';
import { Daemon } from './daemon.js';
import { Delivery } from './delivery.js';
import { endedBefore } from './dialog-calls.js';
import { utterances } from './entries.js';
import { CodexFiles } from './files.js';
import { OpenPrompts } from './open-prompts.js';
import { activityIn, readScreen, type Screen } from './screen.js';
import { Thread } from './thread.js';
import { ThreadWatch } from './thread-watch.js';
import { isUnreadable } from './transcript.js';

/** After a change, keep looking for this long: the screen announces nothing. */
const alertMs = 3000;
/** The user can configure away the footer that shows that Codex is ready. */
const noFooterMs = 15_000;
const unknownScreenMs = 60_000;

/** Follows one Codex terminal through the daemon's socket, its thread's transcript, its title and its screen. */
export class CodexLink implements AgentLink {
  readonly #context: AgentContext;
  readonly #giveUp: GiveUp;
  readonly #files: CodexFiles;
  readonly #keyboard: Keyboard<Screen>;
  readonly #thread: Thread;
  readonly #watch: ThreadWatch;
  readonly #daemon: Daemon;
  readonly #prompts: OpenPrompts;
  readonly #delivery: Delivery;
  readonly #wakeups: Wakeups;
  /** The keyboard has one user at a time, and nobody judges the screen while it is in use. */
  readonly #exclusively = pLimit(1);
  #state: AgentState = 'starting';
  #signs = '';
  #isReady = false;
  #knownScreenAt = Date.now();
  #boxSince: number | undefined;
  #alertUntil = Date.now() + alertMs;
  #closed = false;

  constructor(context: AgentContext, giveUp: GiveUp) {
    const files = new CodexFiles(context.environment);
    const keyboard = new Keyboard(context, readScreen);
    const thread = new Thread(context, files);
    const listener = { onChange: () => this.#beAlert(), onStream: (text: string) => this.#stream(text) };
    const daemon = new Daemon(files.socket, listener, context.log);
    this.#context = context;
    this.#giveUp = giveUp;
    this.#files = files;
    this.#keyboard = keyboard;
    this.#thread = thread;
    this.#daemon = daemon;
    this.#watch = new ThreadWatch(files, thread);
    this.#delivery = new Delivery({ pane: context.pane, keyboard, files, daemon, thread });
    this.#wakeups = new Wakeups(() => this.refresh(), context.log);
    this.#prompts = new OpenPrompts({
      keyboard,
      daemon,
      calls: () => thread.calls(),
      open: () => thread.saved.prompts,
      report(events, prompts, text) {
        const owed = text ? [{ text, reason: true, at: Date.now(), lost: true }] : [];
        thread.report(events, { prompts, sent: [...owed, ...thread.saved.sent] });
      },
    });
  }

  async refresh({ isStill = false } = {}): Promise<void> {
    if (this.#closed) return;
    const before = this.#thread.saved.position?.offset;
    if (this.#thread.read()) this.#wakeups.after(0);
    if (isStill && this.#isAtRest() && this.#thread.saved.position?.offset === before) return;
    if (this.#exclusively.pendingCount === 0) await this.#exclusively(() => this.#look());
  }

  deliver(text: string, onTyping: () => void): Promise<{ held: string } | undefined> {
    return this.#act(async () => {
      if (this.#state === 'starting') await this.#look();
      if (this.#thread.saved.prompts.length > 0) return { held: 'a dialog is open' };
      if (this.#state === 'starting') return { held: 'Codex is starting' };
      if (this.#delivery.owes) return { held: 'an earlier message is on its way' };
      return this.#delivery.deliver(text, onTyping);
    });
  }

  answer(promptId: string, answer: Answer): Promise<'answered' | 'outdated'> {
    return this.#act(() => this.#prompts.answer(promptId, answer));
  }

  interrupt(): Promise<boolean> {
    return this.#act(async () => {
      this.#thread.read();
      const turn = this.#thread.saved.position?.turn;
      if (!turn || !(await this.#daemon.interrupt(turn.id))) {
        // When Codex is idle, Escape begins to edit the previous message.
        const { composer, dialog } = await this.#keyboard.read();
        const isBusy = activityIn(await this.#context.pane.show('pane_title')) !== 'idle' || composer?.isWorking;
        if (!isBusy && !(turn && dialog)) return false;
        await this.#keyboard.press('Escape');
      }
      this.#prompts.withdraw();
      return true;
    });
  }

  dialogIn(rows: string[]): string | undefined {
    const { dialog } = readScreen(rows);
    if (!dialog || dialog.kind === 'other') return dialog?.title;
    return `${endedBefore(dialog, this.#thread.calls())} ${dialog.fingerprint}`;
  }

  history(): Iterable<Utterance> {
    const path = this.#thread.saved.position?.path;
    return path ? utterances(path) : [];
  }

  async actions(): Promise<AgentAction[]> {
    const inPlanMode = (await this.#keyboard.read()).composer?.inPlanMode;
    const toggle = async (): Promise<void> => {
      const { composer } = await this.#keyboard.read();
      if (!composer) throw new Refusal('A dialog is open. Answer it first.');
      await this.#keyboard.press('BTab');
      await this.#keyboard.watchFor((screen) => screen.composer?.inPlanMode !== composer.inPlanMode, 1500);
    };
    return [{ id: 'mode', label: `Mode: ${inPlanMode ? 'plan' : 'default'}`, effect: () => this.#act(toggle) }];
  }

  close(): void {
    this.#closed = true;
    this.#wakeups.close();
    this.#daemon.close();
    this.#thread.close();
  }

  async #look(): Promise<void> {
    if (this.#closed) return;
    const thread = this.#thread;
    if (thread.saved.position && isUnreadable(thread.saved.position))
      return this.#giveUp('its transcript has a form that is not known');
    if (this.#state === 'idle' && Date.now() > this.#alertUntil && thread.isMute())
      return this.#giveUp('its transcript does not tell of its turns');
    await this.#daemon.attach(thread.saved.id, thread.saved.position !== undefined);
    if (this.#closed) return this.#daemon.close();
    this.#wakeups.watch([thread.saved.position?.path]);
    const title = await this.#context.pane.show('pane_title');
    // An idle agent's screen is left alone, which is most of what keeps an idle bridge cheap.
    const signs = `${title} ${this.#files.lastInputAt()} ${thread.saved.position?.offset}`;
    if (signs !== this.#signs) this.#alertUntil = Date.now() + alertMs;
    this.#signs = signs;
    if ((this.#isAtRest() && Date.now() > this.#alertUntil) || !(await this.#context.isInFront())) return;

    const screen = await this.#keyboard.read();
    if (screen.composer || screen.dialog || this.#state !== 'starting') this.#knownScreenAt = Date.now();
    if (Date.now() - this.#knownScreenAt > unknownScreenMs)
      return this.#giveUp('its screen has a form that is not known');
    thread.read();
    thread.readName();
    const activity = this.#activity(screen, title);
    const isSearching = this.#watch.look(screen, title, activity);
    // A request is told better once its thread is known, and that takes a moment at most.
    const isUnsettled = (isSearching && activity === 'waiting') || this.#prompts.reconcile(screen, activity !== 'idle');
    const state = thread.saved.prompts.length > 0 ? 'waiting' : activity;
    if (state !== this.#state) thread.report([{ type: 'state', state }]);
    this.#state = state;
    await this.#delivery.catchUp(screen);
    if (isSearching || isUnsettled) this.#alertUntil = Date.now() + alertMs;
    if (isSearching || isUnsettled) this.#wakeups.after(80);
    else if (state !== 'idle' || Date.now() < this.#alertUntil) this.#wakeups.after(state === 'waiting' ? 500 : 250);
  }

  #isAtRest(): boolean {
    return this.#state === 'idle' && this.#thread.saved.prompts.length === 0 && !this.#delivery.owes;
  }

  #activity({ composer, dialog }: Screen, title: string): AgentState {
    const byTitle = activityIn(title);
    if (byTitle === 'waiting' || this.#daemon.requests.size > 0 || (dialog && dialog.kind !== 'other'))
      return 'waiting';
    this.#boxSince = composer && (this.#boxSince ?? Date.now());
    this.#isReady ||= !!composer?.hasFooter || Date.now() - (this.#boxSince ?? Date.now()) > noFooterMs;
    if (!this.#isReady && !this.#thread.saved.id) return 'starting';
    return byTitle === 'working' || composer?.isWorking || this.#thread.saved.position?.turn ? 'working' : 'idle';
  }

  #stream(text: string): void {
    try {
      this.#thread.read();
      if (this.#thread.saved.position?.turn) this.#thread.report([{ type: 'streaming', text }]);
    } catch (error) {
      this.#context.log.warn('Could not pass on a reply in progress', error);
    }
  }

  #act<Result>(action: () => Promise<Result>): Promise<Result> {
    return this.#exclusively(() => action().finally(() => this.#beAlert()));
  }

  #beAlert(): void {
    this.#alertUntil = Date.now() + alertMs;
    this.#wakeups.after(10);
  }
}
