import { uncover } from '../../terminal/cover.js';
import type { Driver } from '../../terminal/driver.js';
import { escapeFrom } from '../../terminal/escape.js';
import { nextMode } from '../../terminal/mode.js';
import { Refusal, unlessChanged } from '../../terminal/refusal.js';
import type { Delivery, Held } from '../../terminal/submit.js';
import { PromptTracker } from '../../terminal/tracker.js';
import type { AgentAction, AgentContext, AgentLink, GiveUp, Utterance } from '../agent.js';
import type { AgentState, Answer } from '../events.js';
import { Daemon } from './daemon.js';
import { Sender } from './delivery.js';
import { endedBefore } from './dialog-calls.js';
import { CodexFiles } from './files.js';
import { endingOf, sightingsIn } from './open-prompts.js';
import type { Saved } from './saved.js';
import { activityIn, readScreen, type Screen } from './screen.js';
import { Thread } from './thread.js';
import { ThreadWatch } from './thread-watch.js';
import { isUnreadable } from './transcript.js';
import { coverOf } from './typing.js';

/** The user can configure away the footer that shows that Codex is ready. */
const noFooterMs = 15_000;

/** Follows one Codex terminal through the daemon's socket, its thread's transcript, its title and its screen. */
export class CodexLink implements AgentLink {
  readonly #context: AgentContext;
  readonly #giveUp: GiveUp;
  readonly #files: CodexFiles;
  readonly #driver: Driver<Screen>;
  readonly #thread: Thread;
  readonly #watch: ThreadWatch;
  readonly #daemon: Daemon;
  readonly #prompts: PromptTracker<Screen>;
  readonly #sender: Sender;
  #state: AgentState = 'starting';
  #signs = '';
  #isReady = false;
  #boxSince: number | undefined;
  #blocksWork = true;

  constructor(context: AgentContext<Saved>, giveUp: GiveUp) {
    const files = new CodexFiles(context.environment);
    const driver = context.terminal.drive({ ...context, read: readScreen, onWake: () => this.refresh() });
    const thread = new Thread(context, files);
    const listener = { onChange: () => this.#beAlert(), onStream: (text: string) => this.#stream(text) };
    const daemon = new Daemon(files.socket, listener, context.log);
    this.#context = context;
    this.#giveUp = giveUp;
    this.#files = files;
    this.#driver = driver;
    this.#thread = thread;
    this.#daemon = daemon;
    this.#watch = new ThreadWatch(files, thread);
    this.#sender = new Sender({ view: context.terminal.view, driver, files, daemon, thread });
    this.#prompts = new PromptTracker(driver, {
      label: 'Codex',
      open: () => thread.saved.prompts,
      sightings: (screen) =>
        sightingsIn(screen, { driver, daemon, calls: () => thread.calls(), blocksWork: this.#blocksWork }),
      endingOf: (callId, goneMs) =>
        endingOf(
          thread.calls().find(({ id }) => id === callId),
          goneMs,
        ),
      report(events, prompts, answer) {
        // A reason is owed to Codex as the next message.
        const owed =
          answer && 'reason' in answer ? [{ text: answer.reason, reason: true, at: Date.now(), lost: true }] : [];
        thread.report(events, { prompts, sent: [...owed, ...thread.saved.sent] });
      },
    });
    driver.wakeups.beAlert();
  }

  async refresh({ isStill = false } = {}): Promise<void> {
    if (this.#driver.closed) return;
    const before = this.#thread.saved.position?.offset;
    if (this.#thread.read()) this.#driver.wakeups.after(0);
    const hasNews = this.#thread.saved.position?.offset !== before || this.#thread.isMute();
    if (isStill && this.#isAtRest() && !hasNews) return;
    await this.#driver.look(() => this.#look());
  }

  deliver(delivery: Delivery): Promise<Held | undefined> {
    return this.#driver.act(async () => {
      if (this.#state === 'starting') await this.#look();
      if (this.#thread.saved.prompts.length > 0) return { held: 'a dialog is open' };
      if (this.#state === 'starting') return { held: 'Codex is starting' };
      if (this.#sender.owes) return { held: 'an earlier message is on its way' };
      return this.#sender.deliver(delivery);
    });
  }

  wouldHaveReported(): boolean {
    return (
      this.#state === 'idle' &&
      this.#thread.saved.id !== undefined &&
      !this.#thread.read() &&
      !this.#thread.saved.position?.turn
    );
  }

  answer(promptId: string, answer: Answer): Promise<'answered' | 'outdated'> {
    return this.#driver.act(() => this.#prompts.answer(promptId, answer));
  }

  interrupt(): Promise<boolean> {
    return this.#driver.act(async () => {
      this.#thread.read();
      const turn = this.#thread.saved.position?.turn;
      if (!turn || !(await this.#daemon.interrupt(turn.id))) {
        const names = (): string[] => this.#thread.subagentNames();
        const found = await uncover(this.#driver, (screen) => coverOf(screen, names), await this.#driver.read());
        if ('held' in found && turn) throw new Refusal(`Nothing was stopped, because ${found.held}.`);
        if ('held' in found) return false;
        // When Codex is idle, Escape begins to edit the previous message.
        const isBusy = activityIn(await this.#context.terminal.view.show('pane_title')) !== 'idle';
        const isAtWork = ({ composer, dialog }: Screen): unknown => isBusy || composer?.isWorking || (turn && dialog);
        if (!(await escapeFrom(this.#driver, isAtWork))) return false;
        // Older versions hide their status line while text streams, and ignore Escape without it.
        if (turn) await this.#insist(turn.id);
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
    return path ? this.#files.history(path) : [];
  }

  async actions(): Promise<AgentAction[]> {
    const inPlanMode = (await this.#driver.read()).composer?.inPlanMode;
    const effect = (): Promise<void> =>
      nextMode(this.#driver, ({ composer }) => composer && String(composer.inPlanMode));
    return [{ id: 'mode', label: `Mode: ${inPlanMode ? 'plan' : 'default'}`, effect }];
  }

  close(): void {
    this.#driver.close();
    this.#daemon.close();
    this.#thread.close();
  }

  async #look(): Promise<void> {
    const thread = this.#thread;
    if (thread.saved.position && isUnreadable(thread.saved.position))
      return this.#giveUp('its transcript has a form that is not known');
    await this.#daemon.attach(thread.saved.id, thread.saved.position !== undefined);
    if (this.#driver.closed) return this.#daemon.close();
    this.#driver.wakeups.watch([thread.saved.position?.path]);
    const title = await this.#context.terminal.view.show('pane_title');
    // An idle agent's screen is left alone, which is most of what keeps an idle bridge cheap.
    const signs = `${title} ${this.#files.lastInputAt()} ${thread.saved.position?.offset}`;
    if (signs !== this.#signs) this.#driver.wakeups.beAlert();
    this.#signs = signs;
    if ((this.#isAtRest() && !this.#driver.wakeups.isAlert && !thread.isMute()) || !(await this.#context.isInFront()))
      return;

    const screen = await this.#driver.read();
    thread.read();
    thread.readName();
    const activity = this.#activity(screen, title);
    // A subagent's view or a side chat shows another thread, and the pane is still the main one's.
    const isCovered = coverOf(screen, () => thread.subagentNames()) !== undefined;
    const isSearching = !isCovered && this.#watch.look(screen, title, activity);
    const isMute = activity === 'idle' && !this.#driver.wakeups.isAlert && thread.isMute();
    if (!isCovered && (this.#watch.missesTurn || isMute))
      return this.#giveUp('its transcript does not tell of its turns');
    // A request is told better once its thread is known, and that takes a moment at most.
    const isTooEarly = isSearching && activity === 'waiting';
    this.#blocksWork = activity !== 'idle';
    if (!isTooEarly) this.#prompts.reconcile(screen);
    const { isUnsettled } = this.#prompts;
    const state = thread.saved.prompts.length > 0 ? 'waiting' : activity;
    if (state !== this.#state) thread.report([{ type: 'state', state }]);
    this.#state = state;
    await this.#sender.catchUp(screen);
    if (isSearching || isUnsettled) this.#driver.wakeups.beAlert();
    if (isSearching || isUnsettled) this.#driver.wakeups.after(80);
    else if (state !== 'idle' || this.#driver.wakeups.isAlert)
      this.#driver.wakeups.after(state === 'waiting' ? 500 : 250);
  }

  /** Ctrl-C clears a draft and quits an idle Codex, so it needs an empty box and a turn that still runs. */
  async #insist(turnId: string): Promise<void> {
    const isOver = (): boolean => !this.#thread.read() && this.#thread.saved.position?.turn?.id !== turnId;
    const when = ({ composer }: Screen): boolean => composer?.text === '' && !composer.isWorking && !isOver();
    if (await this.#driver.watchFor((screen) => !when(screen), 1500)) return;
    if (activityIn(await this.#context.terminal.view.show('pane_title')) === 'working')
      await unlessChanged(this.#driver.attempt({ key: 'C-c', when, until: isOver, patienceMs: 1500 }));
  }

  #isAtRest(): boolean {
    return this.#state === 'idle' && this.#thread.saved.prompts.length === 0 && !this.#sender.owes;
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

  #beAlert(): void {
    this.#driver.wakeups.beAlert();
    this.#driver.wakeups.after(10);
  }
}
