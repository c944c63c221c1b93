import { join } from 'node:path';
import pLimit from 'p-limit';
import * as v from 'valibot';
import type { AgentAction, AgentCommand, AgentContext, AgentLink, HookCall, Utterance } from '../agent.js';
import type { AgentEvent, AgentState, Answer } from '../events.js';
import { fit } from '../json.js';
import type { GiveUp } from '../screen/fallback.js';
import { Wakeups } from '../wakeups.js';
import { ownCommands } from './commands.js';
import { Conversation, positionSchema } from './conversation.js';
import { DialogWatch } from './dialog-watch.js';
import { ClaudeFiles, type Status } from './files.js';
import { OpenPrompts, savedPromptSchema } from './open-prompts.js';
import { grantsFor, permissionRequest } from './permission-hook.js';
import { type Dialog, readScreen } from './screen.js';
import { SentCommands } from './sent-commands.js';
import { lastStop } from './stop-hook.js';
import { messageDisplay, Stream } from './stream.js';
import { Terminal } from './terminal.js';
import { type RecordedCall, recentCalls } from './tool-calls.js';
import { isCommand, nextMode, submit } from './typing.js';

const savedSchema = v.object({ position: positionSchema, prompts: v.array(savedPromptSchema) });
/** After a change, look this often for this long: the screen and new files announce nothing. */
const closeLookMs = 50;
const calmLookMs = 500;
const alertMs = 3000;
const noStatusMs = 20_000;

/** Follows one Claude Code process through its status file, its transcript, its hooks and its screen. */
export class ClaudeLink implements AgentLink {
  readonly #context: AgentContext;
  readonly #giveUp: GiveUp;
  readonly #startedAt = Date.now();
  readonly #files: ClaudeFiles;
  readonly #terminal: Terminal;
  readonly #conversation: Conversation;
  readonly #prompts: OpenPrompts;
  readonly #dialogs: DialogWatch;
  readonly #commands = new SentCommands();
  readonly #stream = new Stream();
  readonly #wakeups: Wakeups;
  /** The keyboard has one user at a time, and nobody judges the screen while it is in use. */
  readonly #exclusively = pLimit(1);
  #state: AgentState | undefined;
  #statusAt: number | undefined;
  #alertUntil = 0;
  #lookedAt = 0;
  /** A path that is pasted alone becomes a label. */
  #image: { label: string; path: string } | undefined;
  #closed = false;

  constructor(context: AgentContext, giveUp: GiveUp) {
    this.#giveUp = giveUp;
    const saved = fit(savedSchema, context.saved);
    this.#context = context;
    this.#files = new ClaudeFiles(context.environment, context.pids);
    this.#terminal = new Terminal(context, () => this.#files.status());
    this.#dialogs = new DialogWatch(this.#terminal);
    this.#conversation = new Conversation(this.#files, saved?.position ?? { offset: 0, since: context.since });
    this.#prompts = new OpenPrompts(saved?.prompts ?? [], {
      terminal: this.#terminal,
      status: () => this.#files.status(),
      calls: () => this.#recentCalls(),
      report: (events) => this.#report(events),
    });
    this.#wakeups = new Wakeups(() => this.refresh(), context.log);
  }

  async refresh(): Promise<void> {
    if (this.#closed) return;
    this.#readFiles();
    if (this.#exclusively.pendingCount === 0) await this.#exclusively(() => this.#look());
  }

  deliver(text: string, onTyping: () => void): Promise<{ held: string } | undefined> {
    return this.#exclusively(async () => {
      // A command may be about to open a dialog, which would swallow the paste.
      await this.#terminal.watchFor(({ dialog }) => dialog, 1000 - this.#commands.ageMs);
      const status = this.#files.status();
      if (status?.status === 'waiting' || this.#prompts.saved.length > 0) return { held: 'a dialog is open' };
      if (!status) return { held: 'Claude Code is starting' };
      const result = await submit(this.#terminal, text, () => {
        onTyping();
        if (isCommand(text)) this.#commands.sent();
      });
      this.#lookedAt = Date.now();
      this.#beAlert();
      if ('held' in result) return result;
      if (result.shown.startsWith('[Image')) this.#image = { label: result.shown, path: text };
      // The transcript records a command late, under another name, or not at all.
      if (isCommand(text)) this.#report([{ type: 'receipt', text, queued: false }]);
      return undefined;
    });
  }

  answer(promptId: string, answer: Answer): Promise<'answered' | 'outdated'> {
    return this.#exclusively(() => this.#prompts.answer(promptId, answer).finally(() => this.#beAlert()));
  }

  interrupt(): Promise<boolean> {
    return this.#exclusively(async () => {
      // When Claude Code is idle, Escape would clear a draft or open the rewind menu.
      if (!/^(busy|waiting)$/.test(this.#files.status()?.status ?? '')) return false;
      await this.#terminal.press('Escape');
      return true;
    });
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
    const project = this.#files.status()?.cwd;
    return ownCommands([...(project ? [join(project, '.claude')] : []), this.#files.root]);
  }

  async actions(): Promise<AgentAction[]> {
    const { composer } = await this.#terminal.read();
    const remote = this.#files.status()?.bridgeSessionId ? 'Remote Control: active' : 'Remote Control';
    const cycle = (): Promise<void> =>
      this.#exclusively(() => nextMode(this.#terminal, this.#files.status()?.status === 'waiting'));
    return [
      { id: 'mode', label: composer?.mode ? `Mode: ${composer.mode}` : 'Mode', effect: cycle },
      { id: 'remote', label: remote, effect: '/remote-control' },
    ];
  }

  receiveHook(hook: HookCall): void {
    const request = fit(permissionRequest, hook.payload);
    const display = fit(messageDisplay, hook.payload);
    const stop = fit(lastStop, hook.payload);
    if (stop) this.#conversation.stopsWith(stop.last_assistant_message);
    this.#readFiles();
    // A subagent's dialog does not show while its hook waits, so that one is let go and found on screen.
    if (request && !request.agent_id) {
      const call = { name: request.tool_name, input: request.tool_input };
      this.#prompts.openByHook(call, grantsFor(call, request.permission_suggestions), hook);
      this.#beAlert();
      return;
    }
    hook.respond();
    if (display && this.#state === 'working') this.#report([{ type: 'streaming', text: this.#stream.add(display) }]);
  }

  close(): void {
    this.#wakeups.close();
    this.#prompts.release();
    do this.#readFiles();
    while (this.#conversation.behind);
    this.#closed = true;
  }

  #readFiles(): void {
    const status = this.#files.status();
    const before = this.#conversation.position;
    const events = this.#conversation
      .read(status)
      .filter((event) => this.#commands.concernsChat(event))
      .map((event) => this.#asSent(event));
    const state = stateOf(status);
    if (state !== this.#state) events.push({ type: 'state', state });
    if (state !== this.#state || status?.statusUpdatedAt !== this.#statusAt) this.#alertUntil = Date.now() + alertMs;
    try {
      if (events.length > 0 || this.#conversation.position !== before) this.#report(events);
    } catch (error) {
      this.#conversation.position = before;
      throw error;
    }
    this.#state = state;
    this.#statusAt = status?.statusUpdatedAt;
    this.#wakeups.watch([...this.#files.statusPaths, this.#conversation.position.path]);
    if (this.#conversation.behind) this.#wakeups.after(0);
  }

  #asSent(event: AgentEvent): AgentEvent {
    const isText = event.type === 'user-text' || event.type === 'receipt';
    return isText && event.text === this.#image?.label ? { ...event, text: this.#image.path } : event;
  }

  async #look(): Promise<void> {
    if (this.#closed) return;
    const status = this.#files.status();
    if (this.#conversation.unreadable) return this.#giveUp('its transcript has a form that is not known');
    if (!status && Date.now() - this.#startedAt > noStatusMs && (await this.#terminal.read()).composer) {
      return this.#giveUp('it keeps no status file');
    }
    const expectsDialog = !status || status.status === 'waiting';
    // An idle agent's screen is left alone, which is most of what keeps an idle bridge cheap.
    if (stateOf(status) === 'idle' && Date.now() > this.#alertUntil && this.#prompts.saved.length === 0) return;
    // Nothing can be asked while it works, and a look for each of its steps would slow it down.
    const restMs = this.#lookedAt + calmLookMs - Date.now();
    if (!expectsDialog && this.#prompts.saved.length === 0 && this.#commands.ageMs > alertMs && restMs > 0)
      return this.#wakeups.after(restMs);
    this.#lookedAt = Date.now();
    const sight = await this.#dialogs.look(status);
    if (this.#closed || this.#files.status()?.statusUpdatedAt !== status?.statusUpdatedAt) return;

    if (sight.dialog && this.#isCommandOutput(sight.dialog)) {
      if (sight.dialog.ageMs > 300) await this.#relayAndDismiss(sight.dialog);
    } else {
      this.#prompts.reconcile(sight);
    }
    const alert = Date.now() < this.#alertUntil && (expectsDialog || !this.#conversation.position.path);
    if (alert || this.#prompts.unsettled || this.#dialogs.changing) this.#wakeups.after(closeLookMs);
    else if (expectsDialog || this.#conversation.position.turn) this.#wakeups.after(1000);
  }

  /** `/cost` and its like only show something, and would block the next message until they are closed. */
  #isCommandOutput(dialog: Dialog): boolean {
    const isRecent = this.#commands.ageMs < 10_000;
    return (
      isRecent && this.#prompts.saved.length === 0 && !dialog.text.includes('❯') && /esc to close/i.test(dialog.hints)
    );
  }

  async #relayAndDismiss({ text }: Dialog): Promise<void> {
    this.#commands.settled();
    await this.#terminal.press('Escape');
    this.#report([{ type: 'output', content: { format: 'screen', text } }]);
    await this.#terminal.watchFor(({ dialog }) => !dialog, 1000);
  }

  #recentCalls(): RecordedCall[] {
    const { path } = this.#conversation.position;
    return path ? [path, ...this.#files.subagentTranscripts(path)].flatMap(recentCalls) : [];
  }

  #beAlert(): void {
    this.#alertUntil = Date.now() + alertMs;
    this.#wakeups.after(0);
  }

  #report(events: AgentEvent[]): void {
    if (!this.#closed)
      this.#context.report(events, { position: this.#conversation.position, prompts: this.#prompts.saved });
  }
}

function stateOf(status: Status | undefined): AgentState {
  if (!status) return 'starting';
  return status.status === 'busy' ? 'working' : status.status === 'waiting' ? 'waiting' : 'idle';
}
