import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { newId } from '../../store/records.js';
import { readIfPresent } from '../../system/files.js';
import { awaitsLine, isRaw } from '../../system/terminals.js';
import type { Driver } from '../../terminal/driver.js';
import { fenced } from '../../terminal/new-lines.js';
import { plainLines } from '../../terminal/plain/question.js';
import type { Delivery, Held } from '../../terminal/submit.js';
import { squash } from '../../terminal/text.js';
import { type AgentContext, type AgentLink, Refusal } from '../agent.js';
import { argumentsOf } from '../arguments.js';
import type { AgentEvent } from '../events.js';
import { exitHook } from './exit-hook.js';
import { atRest, feedLine, interrupt, pressEnter, putAtPrompt } from './keys.js';
import { endOfStart, outputSince, type Start, startOf } from './output.js';
import type { Saved } from './saved.js';

const scrollback = 5000;
const stalledMs = 1500;
/** How bash and zsh ask for the rest of a line. */
const continuation =
  /^(([bd]?quote|heredocd?|pipe|cmd(subst|and|or)|if|then|else|for|while|case|function|subsh|cursh) ?)*>$/;

/** Runs one command at a time in the user's own shell. What is run at the desk stays there. */
export class ShellLink implements AgentLink {
  readonly #context: AgentContext<Saved>;
  readonly #driver: Driver<string>;
  #saved: Saved;
  #output = { text: '', since: Date.now() };
  #interruptedAt: number | undefined;
  #announced = false;

  constructor(context: AgentContext<Saved>) {
    this.#context = context;
    const read = (rows: string[]): string => squash(plainLines(rows).join(''));
    this.#driver = context.terminal.drive({ ...context, read, onWake: () => this.refresh() });
    this.#saved = context.saved ?? { id: newId() };
  }

  async refresh(): Promise<void> {
    if (!this.#announced) this.#report([{ type: 'state', state: this.#saved.running ? 'working' : 'idle' }]);
    this.#announced = true;
    if (this.#saved.running) await this.#driver.look(() => this.#look());
  }

  deliver({ text: command, onTyping, leftOver }: Delivery): Promise<Held | undefined> {
    const driver = this.#driver;
    return driver.act(async () => {
      const { running } = this.#saved;
      if (running) {
        const mayBeInput =
          running.offeredTerminal || ((await awaitsLine(await this.#terminalPath())) && this.#isRunning());
        return { held: 'a command is still running', mayBeInput };
      }
      if (!(await this.#context.isInFront())) return { held: 'a command is still running' };
      // Without a record, the line at the prompt is all that shows that it has not run.
      if (leftOver === 'only' && !squash((await this.#lines()).at(-1) ?? '').endsWith(squash(command)))
        return { held: '' };
      if (!(await driver.watchFor((screen) => screen !== '', 2000))) return { held: 'the shell is starting' };
      if (this.#codes().length === 0) await this.#installHook();
      onTyping();
      const atPrompt = await putAtPrompt(driver, command, () => this.#lines());
      const [start, codes] = [startOf(atPrompt, await this.#lines()), this.#codes().length];
      await pressEnter(driver, command);
      this.#saved = { ...this.#saved, running: { codes, start, offeredTerminal: false } };
      this.#output = { text: '', since: Date.now() };
      this.#interruptedAt = undefined;
      this.#report([
        { type: 'user-text', text: command },
        { type: 'turn-started', at: Date.now() },
        { type: 'state', state: 'working' },
      ]);
      driver.wakeups.watch([this.#path()]);
      return undefined;
    });
  }

  async answer(): Promise<'outdated'> {
    return 'outdated';
  }

  interrupt(): Promise<boolean> {
    return this.#driver.act(async () => {
      if (!this.#isRunning()) return false;
      await interrupt(this.#driver, () => this.#isRunning());
      this.#interruptedAt = Date.now();
      return true;
    });
  }

  feed(text: string): Promise<void> {
    return this.#driver.act(async () => {
      if (!this.#isRunning()) throw new Refusal('No command is waiting for input, so nothing was typed.');
      if (text.includes('\n')) throw new Refusal('Only one line can be typed into a running command.');
      await feedLine(
        this.#driver,
        text,
        () => this.#isRunning(),
        () => this.#isRaw(),
      );
    });
  }

  dialogIn(): string | undefined {
    return undefined;
  }

  close(): void {
    this.#driver.close();
  }

  #isRunning(): boolean {
    return this.#saved.running !== undefined && this.#codes().length <= this.#saved.running.codes;
  }

  async #installHook(): Promise<void> {
    mkdirSync(join(this.#path(), '..'), { recursive: true, mode: 0o700 });
    const line = ` ${exitHook((await argumentsOf(this.#context))[0] ?? '', this.#path())}`;
    await putAtPrompt(this.#driver, line, () => this.#lines());
    await pressEnter(this.#driver, line);
    if (!(await this.#driver.watchFor(() => this.#codes().length > 0)))
      throw new Refusal('The shell is not at its prompt. Look at it with /live.');
    await atRest(this.#driver);
  }

  async #look(): Promise<void> {
    const { running } = this.#saved;
    if (!running) return;
    const code = this.#codes()[running.codes];
    if (code !== undefined) return this.#finish(running.start, Number(code));

    const { view } = this.#context.terminal;
    const [isFullScreen, column] = (await Promise.all([view.show('alternate_on'), view.show('cursor_x')])).map(Number);
    const lines = isFullScreen ? [] : await this.#lines();
    const text = isFullScreen ? '' : outputSince(running.start, lines, false);
    if (text !== this.#output.text) {
      this.#output = { text, since: Date.now() };
      this.#report([{ type: 'streaming', text: text.slice(-1000) }]);
    }
    const isStalled = Date.now() - Math.max(this.#output.since, this.#interruptedAt ?? 0) > stalledMs;
    const isShellReading = isStalled && (await this.#context.isInFront()) && this.#isRunning();
    if (isShellReading && this.#interruptedAt) return this.#finish(running.start, undefined);
    if (isShellReading && column !== 0 && (await this.#hasRefused(running.start, lines, text))) {
      await interrupt(this.#driver, () => this.#isRunning());
      this.#report([
        { type: 'notice', text: 'The shell did not accept that line. Look for an open quote or bracket.' },
      ]);
      return this.#finish(running.start, undefined);
    }
    // It asks for something when the shell itself reads, or when it stops in the middle of a line, as for a password.
    if ((isFullScreen || isShellReading || (isStalled && column !== 0)) && !running.offeredTerminal) {
      running.offeredTerminal = true;
      this.#report([{ type: 'needs-terminal' }]);
    }
    this.#driver.wakeups.after(400);
  }

  /** A line that never ran gives no exit code. The line editor is back, asks for more, or still holds the line. */
  async #hasRefused({ prompt }: Start, lines: string[], output: string): Promise<boolean> {
    const last = lines.at(-1) ?? '';
    const isEditing = last === prompt || continuation.test(last) || output === '' || /^fish: /m.test(output);
    return isEditing && this.#isRaw();
  }

  async #isRaw(): Promise<boolean> {
    return isRaw(await this.#terminalPath());
  }

  #terminalPath(): Promise<string> {
    return this.#context.terminal.view.show('pane_tty');
  }

  async #finish(start: Start, exitCode: number | undefined): Promise<void> {
    // The code is written just before the next prompt is drawn.
    await this.#driver.watchFor((screen) => screen.endsWith(squash(start.prompt).slice(-1)), 700);
    await atRest(this.#driver);
    const lines = await this.#lines();
    const isCut = endOfStart(start, lines) === 0 && Number(await this.#context.terminal.view.show('history_size')) > 0;
    const note = isCut ? 'The beginning is cut off: tmux no longer has it.\n\n' : '';
    // With no exit code the hook may be gone, as after `exec bash`. A new file has it installed again.
    this.#saved = { id: exitCode === undefined ? newId() : this.#saved.id };
    this.#driver.wakeups.watch([]);
    const interrupted = exitCode === undefined || exitCode === 130;
    const text = fenced(outputSince(start, lines, true));
    this.#report([
      { type: 'text', text: text && note + text },
      { type: 'turn-ended', at: Date.now(), interrupted, backgroundTasks: 0, exitCode },
      { type: 'state', state: 'idle' },
    ]);
  }

  async #lines(): Promise<string[]> {
    return (await this.#context.terminal.view.text(scrollback)).split('\n');
  }

  #codes(): string[] {
    return readIfPresent(this.#path())?.split('\n').slice(0, -1) ?? [];
  }

  #path(): string {
    return join(this.#context.stateDirectory, 'shells', this.#saved.id);
  }

  #report(events: AgentEvent[]): void {
    if (!this.#driver.closed) this.#context.report(events, this.#saved);
  }
}
