import { join } from 'node:path';
import * as v from 'valibot';
import { fit } from '../../system/json.js';
import type { Driver } from '../../terminal/driver.js';
import { escapeFrom } from '../../terminal/escape.js';
import { type Delivery, type Held, submit } from '../../terminal/submit.js';
import { isCommand } from '../../terminal/text.js';
import { PromptTracker } from '../../terminal/tracker.js';
import type { AgentAction, AgentCommand, AgentContext, AgentLink, GiveUp, HookCall, Utterance } from '../agent.js';
import type { AgentEvent, AgentState, Answer, LimitWindow } from '../events.js';
import { actionsOf } from './actions.js';
import { ownCommands } from './commands.js';
import { Conversation } from './conversation.js';
import { ClaudeFiles, stateOf } from './files.js';
import { interrupt } from './interrupt.js';
import { submitKeyIn } from './keybindings.js';
import { windowsIn } from './limit-windows.js';
import { grantsFor, permissionRequest } from './permission-hook.js';
import { believedIn, Requests } from './requests.js';
import type { Saved } from './saved.js';
import { type Dialog, readScreen, type Screen } from './screen.js';
import { SentCommands } from './sent-commands.js';
import { lastStop } from './stop-hook.js';
import { messageDisplay, Stream } from './stream.js';
import { type RecordedCall, recentCalls } from './tool-calls.js';
import { boxDialect, readWith } from './typing.js';
import { UnrecordedTurns } from './unrecorded-turns.js';

const hookSender = v.object({ session_id: v.string() });
/** After a change, look this often for this long: the screen and new files announce nothing. */
const closeLookMs = 50;
/** While it works nothing is asked, and a look for each of its steps would slow it down. */
const calmLookMs = 500;
const commandMs = 3000;
const noStatusMs = 20_000;

/** Follows one Claude Code process through its status file, its transcript, its hooks and its screen. */
export class ClaudeLink implements AgentLink {
  readonly #context: AgentContext<Saved>;
  readonly #giveUp: GiveUp;
  readonly #startedAt = Date.now();
  readonly #files: ClaudeFiles;
  readonly #driver: Driver<Screen>;
  readonly #conversation: Conversation;
  readonly #requests: Requests;
  readonly #prompts: PromptTracker<Screen>;
  readonly #unrecorded: UnrecordedTurns;
  readonly #commands = new SentCommands();
  readonly #stream = new Stream();
  #state: AgentState | undefined;
  #statusAt: number | undefined;
  #lookedAt = 0;
  #windows = '';
  #calls: RecordedCall[] | undefined;
  /** A path that is pasted alone becomes a label. */
  #image: { label: string; path: string } | undefined;

  constructor(context: AgentContext<Saved>, giveUp: GiveUp) {
    this.#giveUp = giveUp;
    const { saved } = context;
    this.#context = context;
    this.#files = new ClaudeFiles(context.environment, context.pids);
    const read = (rows: string[]): Screen => readWith(this.#files.status(), rows);
    this.#driver = context.terminal.drive({ ...context, read, onWake: () => this.refresh() });
    this.#conversation = new Conversation(
      this.#files,
      saved?.position ?? { offset: 0, since: context.since },
      context.since,
    );
    this.#unrecorded = new UnrecordedTurns(saved?.unrecorded, {
      history: () => this.history(),
      report: (events) => this.#report(events),
    });
    this.#requests = new Requests(saved?.prompts ?? [], {
      driver: this.#driver,
      status: () => this.#files.status(),
      calls: () => this.#recentCalls(),
      report: (events) => this.#report(events),
    });
    this.#prompts = new PromptTracker(this.#driver, this.#requests);
  }

  async refresh({ isStill = false } = {}): Promise<void> {
    if (this.#driver.closed) return;
    this.#readFiles();
    const isAtRest = this.#state === 'idle' && !this.#isAsking && !this.#driver.wakeups.isAlert;
    const isInDoubt = this.#conversation.unreadable || this.#unrecorded.isUrgent;
    if (!isStill || !isAtRest || isInDoubt) await this.#driver.look(() => this.#look());
  }

  deliver(delivery: Delivery): Promise<Held | undefined> {
    const [driver, { text }] = [this.#driver, delivery];
    return driver.act(async () => {
      // A command may be about to open a dialog, which would swallow the paste.
      if (this.#commands.ageMs < 1000) await driver.watchFor(({ dialog }) => dialog, 1000 - this.#commands.ageMs);
      const status = this.#files.status();
      if (status?.status === 'waiting' || this.#isAsking) return { held: 'a dialog is open' };
      if (!status) return { held: 'Claude Code is starting' };
      const result = await submit(driver, boxDialect(driver, text, submitKeyIn(this.#files.root)), {
        ...delivery,
        onTyping: () => {
          delivery.onTyping();
          if (isCommand(text)) this.#commands.sent();
          else this.#unrecorded.sent(text);
        },
      });
      if ('held' in result) return result;
      this.#lookedAt = Date.now();
      if (result.shown.startsWith('[Image')) this.#image = { label: result.shown, path: text };
      // The transcript records a command late, under another name, or not at all.
      if (result.isTaken) this.#report([{ type: 'receipt', text, queued: !isCommand(text) }]);
      return undefined;
    });
  }

  wouldHaveReported(since: number): boolean {
    this.#readFiles();
    const { position, behind } = this.#conversation;
    const status = this.#files.status();
    if (status?.status === 'idle' && status.statusUpdatedAt < since) return !behind;
    // It has been at work since, and a transcript that merely exists may be one that it no longer writes.
    // Outside a turn, a slow hook of the user's may be keeping the message from it.
    const wasWritten =
      position.turn !== undefined ||
      (status?.status === 'idle' && position.since > Math.max(this.#context.since, since - 1000));
    return position.path !== undefined && !behind && wasWritten && !this.#unrecorded.saved?.isFollowed;
  }

  answer(promptId: string, answer: Answer): Promise<'answered' | 'outdated'> {
    return this.#driver.act(() => this.#prompts.answer(promptId, answer));
  }

  interrupt(): Promise<boolean> {
    return this.#driver.act(() => interrupt(this.#driver, () => this.#files.status()));
  }

  dialogIn(rows: string[]): string | undefined {
    const status = this.#files.status();
    const { dialog } = readScreen(rows);
    if (!dialog && status?.status !== 'waiting') return undefined;
    // A request for permission is known by what it asks. A menu stays the same menu while keys change what it shows.
    const isMenu = status?.waitingFor === 'dialog open' || dialog?.title === 'Ask';
    return `${status?.statusUpdatedAt} ${isMenu ? dialog?.title : dialog?.fingerprint}`;
  }

  history(): Iterable<Utterance> {
    return this.#conversation.history();
  }

  async ownCommands(): Promise<AgentCommand[]> {
    // The message box is drawn before the status file is written.
    const project = this.#files.status()?.cwd ?? (await this.#context.terminal.view.show('pane_current_path'));
    return ownCommands([join(project, '.claude'), this.#files.root]);
  }

  actions(): Promise<AgentAction[]> {
    return actionsOf(this.#driver, () => this.#files.status());
  }

  /** Whether hooks from this process are about the conversation in the pane. */
  speaksFor(pid: number): boolean {
    return this.#files.status() !== undefined && this.#files.jobPid === pid;
  }

  receiveHook(hook: HookCall): void {
    // Another session's background job can run below this process.
    const [sender, status] = [fit(hookSender, hook.payload), this.#files.status()];
    if (sender && status && sender.session_id !== status.sessionId) return hook.respond();
    this.#noteWindows(windowsIn(hook.payload));
    const request = fit(permissionRequest, hook.payload);
    const display = fit(messageDisplay, hook.payload);
    const stop = fit(lastStop, hook.payload);
    if (stop) this.#conversation.stopsWith(stop.last_assistant_message);
    this.#readFiles();
    if (stop) this.#unrecorded.stopsWith(stop.last_assistant_message);
    // A subagent's dialog does not show while its hook waits, so that one is let go and found on screen.
    if (request && !request.agent_id) {
      const call = { name: request.tool_name, input: request.tool_input };
      this.#requests.addHook(call, grantsFor(call, request.permission_suggestions), hook);
      this.#prompts.announce();
      this.#driver.wakeups.beAlert();
      this.#driver.wakeups.after(closeLookMs);
      return;
    }
    hook.respond();
    if (display && this.#state === 'working') this.#report([{ type: 'streaming', text: this.#stream.add(display) }]);
  }

  close(): void {
    try {
      this.#requests.release();
      do this.#readFiles();
      while (this.#conversation.behind);
    } finally {
      this.#driver.close();
    }
  }

  get #isAsking(): boolean {
    return this.#requests.open().length > 0;
  }

  #readFiles(): void {
    const status = this.#files.status();
    const before = this.#conversation.position;
    const read = this.#conversation.read(status);
    const events = this.#unrecorded
      .hear(read, status, this.#conversation.position)
      .filter((event) => this.#commands.concernsChat(event))
      .map((event) => this.#asSent(event));
    const state = stateOf(status);
    if (state !== this.#state) events.push({ type: 'state', state });
    if (state !== this.#state || status?.statusUpdatedAt !== this.#statusAt) this.#driver.wakeups.beAlert();
    try {
      if (events.length > 0 || this.#conversation.position !== before) this.#report(events);
    } catch (error) {
      this.#conversation.position = before;
      throw error;
    }
    this.#state = state;
    this.#statusAt = status?.statusUpdatedAt;
    this.#driver.wakeups.watch([...this.#files.statusPaths, this.#conversation.position.path]);
    if (this.#conversation.behind) this.#driver.wakeups.after(0);
    if (this.#unrecorded.isUrgent) this.#driver.wakeups.after(calmLookMs);
  }

  /** The status line is drawn again for many reasons, with figures that another session may have overtaken. */
  #noteWindows(windows: LimitWindow[]): void {
    if (windows.length === 0 || JSON.stringify(windows) === this.#windows) return;
    this.#report([{ type: 'limit-windows', windows }]);
    this.#windows = JSON.stringify(windows);
  }

  #asSent(event: AgentEvent): AgentEvent {
    const isText = event.type === 'user-text' || event.type === 'receipt';
    return isText && event.text === this.#image?.label ? { ...event, text: this.#image.path } : event;
  }

  async #look(): Promise<void> {
    const { wakeups } = this.#driver;
    const status = this.#files.status();
    if (this.#conversation.unreadable) return this.#giveUp('its transcript has a form that is not known');
    const expectsDialog = !status || status.status === 'waiting';
    const restMs = this.#lookedAt + calmLookMs - Date.now();
    const isCalm = !expectsDialog && !this.#isAsking && this.#commands.ageMs > commandMs && !this.#prompts.isUnsettled;
    const awaitsTranscript = wakeups.isAlert && !this.#conversation.position.path;
    if (isCalm && restMs > 0) return wakeups.after(awaitsTranscript ? closeLookMs : restMs);
    this.#lookedAt = Date.now();
    const screen = await this.#driver.read();
    if (!status && Date.now() - this.#startedAt > noStatusMs && screen.composer)
      return this.#giveUp('it keeps no status file');
    if (this.#driver.closed || this.#files.status()?.statusUpdatedAt !== status?.statusUpdatedAt) return;

    if (this.#unrecorded.wantsLook) {
      // The transcript has the last word, however long the look took.
      this.#readFiles();
      if (this.#statusAt === status?.statusUpdatedAt) this.#unrecorded.look(screen);
    }
    const dialog = believedIn(screen, status);
    if (dialog && this.#isCommandOutput(dialog)) return this.#relayAndDismiss(dialog);
    this.#prompts.reconcile(screen);
    const awaitsDialog = wakeups.isAlert && expectsDialog && !this.#isAsking;
    if (awaitsDialog || awaitsTranscript || this.#prompts.isUnsettled || this.#requests.awaitsStatus)
      wakeups.after(closeLookMs);
    else if (expectsDialog || this.#conversation.position.turn) wakeups.after(1000);
  }

  /** `/cost` and its like only show something, and would block the next message until they are closed. */
  #isCommandOutput(dialog: Dialog): boolean {
    const isRecent = this.#commands.ageMs < 10_000;
    return isRecent && !this.#isAsking && !dialog.text.includes('❯') && /esc to close/i.test(dialog.hints);
  }

  async #relayAndDismiss({ title, text, fingerprint }: Dialog): Promise<void> {
    this.#driver.wakeups.after(closeLookMs);
    // It may still be filling in.
    if (await this.#driver.watchFor(({ dialog }) => dialog?.fingerprint !== fingerprint, 300)) return;
    this.#commands.settled();
    this.#report([{ type: 'output', content: { format: 'screen', text } }]);
    await escapeFrom(this.#driver, ({ dialog }) => dialog?.title === title);
  }

  /** Read once for all that is done in one go. */
  #recentCalls(): RecordedCall[] {
    const { path } = this.#conversation.position;
    if (!this.#calls) queueMicrotask(() => (this.#calls = undefined));
    this.#calls ??= path ? [path, ...this.#files.subagentTranscripts(path)].flatMap(recentCalls) : [];
    return this.#calls;
  }

  #report(events: AgentEvent[]): void {
    const saved = {
      position: this.#conversation.position,
      prompts: this.#requests.saved,
      unrecorded: this.#unrecorded.saved,
    };
    if (!this.#driver.closed) this.#context.report(events, saved);
  }
}
