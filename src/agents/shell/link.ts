import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import pLimit from 'p-limit';
import * as v from 'valibot';
import { readIfPresent } from '../../config/files.js';
import { newId } from '../../store/records.js';
import { type AgentContext, type AgentLink, Refusal } from '../agent.js';
import { argumentsOf } from '../arguments.js';
import type { AgentEvent } from '../events.js';
import { fit } from '../json.js';
import { Keyboard, squash } from '../keyboard.js';
import { fenced } from '../new-lines.js';
import { plainLines } from '../screen/question.js';
import { Wakeups } from '../wakeups.js';
import { exitHook } from './exit-hook.js';
import { outputSince, startOf } from './output.js';

const scrollback = 5000;
const stalledMs = 1500;

const savedSchema = v.object({
  /** Names the file of exit codes. */
  id: v.string(),
  running: v.optional(
    v.object({
      /** How many exit codes the file had before. */
      codes: v.number(),
      start: v.object({ tail: v.array(v.string()), length: v.number(), prompt: v.string() }),
      offeredTerminal: v.boolean(),
    }),
  ),
});

/** Runs one command at a time in the user's own shell. What is run at the desk stays there. */
export class ShellLink implements AgentLink {
  readonly #context: AgentContext;
  readonly #keyboard: Keyboard<string>;
  readonly #wakeups: Wakeups;
  readonly #exclusively = pLimit(1);
  #saved: v.InferOutput<typeof savedSchema>;
  #output = { text: '', since: Date.now() };
  #announced = false;
  #closed = false;

  constructor(context: AgentContext) {
    this.#context = context;
    this.#keyboard = new Keyboard(context, (rows) => squash(plainLines(rows).join('')));
    this.#wakeups = new Wakeups(() => this.refresh(), context.log);
    this.#saved = fit(savedSchema, context.saved) ?? { id: newId() };
  }

  async refresh(): Promise<void> {
    if (!this.#announced) this.#report([{ type: 'state', state: this.#saved.running ? 'working' : 'idle' }]);
    this.#announced = true;
    if (this.#saved.running && this.#exclusively.pendingCount === 0) await this.#exclusively(() => this.#look());
  }

  deliver(command: string, onTyping: () => void): Promise<{ held: string } | undefined> {
    return this.#exclusively(async () => {
      if (this.#saved.running) return { held: 'a command is still running' };
      if (!(await this.#keyboard.watchFor((screen) => screen !== '', 2000))) return { held: 'the shell is starting' };
      if (this.#codes().length === 0) await this.#installHook();
      onTyping();
      const atPrompt = await this.#enter(command);
      const start = startOf(atPrompt, await this.#lines());
      this.#saved = { ...this.#saved, running: { codes: this.#codes().length, start, offeredTerminal: false } };
      await this.#keyboard.press('Enter');
      this.#output = { text: '', since: Date.now() };
      this.#report([
        { type: 'user-text', text: command },
        { type: 'turn-started', at: Date.now() },
        { type: 'state', state: 'working' },
      ]);
      this.#wakeups.watch([this.#path()]);
      this.#wakeups.after(20);
      return undefined;
    });
  }

  async answer(): Promise<'outdated'> {
    return 'outdated';
  }

  async interrupt(): Promise<boolean> {
    const { running } = this.#saved;
    if (!running) return false;
    await this.#context.pane.press('C-c');
    // A line that the shell would not accept never ran, so no exit code will end it.
    setTimeout(
      () =>
        this.#exclusively(
          async () => this.#saved.running === running && (await this.#context.isInFront()) && this.#finish(undefined),
        ).catch((error) => this.#context.log.debug('The shell is gone', error)),
      1000,
    ).unref();
    return true;
  }

  async feed(text: string): Promise<void> {
    if (!this.#saved.running || this.#codes().length > this.#saved.running.codes)
      throw new Refusal('No command is waiting for input, so nothing was typed.');
    if (text.includes('\n')) throw new Refusal('Only one line can be typed into a running command.');
    await this.#context.pane.paste(text);
    await this.#context.pane.press('Enter');
  }

  dialogIn(): string | undefined {
    return undefined;
  }

  close(): void {
    this.#closed = true;
    this.#wakeups.close();
  }

  async #installHook(): Promise<void> {
    mkdirSync(join(this.#path(), '..'), { recursive: true, mode: 0o700 });
    await this.#enter(` ${exitHook((await argumentsOf(this.#context))[0] ?? '', this.#path())}`);
    await this.#keyboard.press('Enter');
    await this.#keyboard.expect(
      () => this.#codes().length > 0,
      'The shell is not at its prompt. Look at it with /live.',
    );
    await this.#rest();
  }

  /** Puts the line at the prompt, and resolves with the pane as it was before. A draft goes to the shell's kill ring. */
  async #enter(line: string): Promise<string[]> {
    // With nothing to clear, bash would ring the bell.
    for (const key of ['C-e', 'Space', 'C-u'] as const) await this.#keyboard.press(key);
    const before = await this.#rest();
    const atPrompt = await this.#lines();
    await this.#keyboard.paste(line);
    await this.#keyboard.expect(
      (screen) => screen !== before && screen.includes(squash(line).slice(-20)),
      'The shell did not show the command, so it was not run.',
    );
    return atPrompt;
  }

  /** Resolves with the screen once it has stopped changing. */
  async #rest(): Promise<string> {
    let last = await this.#keyboard.read();
    for (let tries = 0; tries < 20; tries++) {
      const changed = await this.#keyboard.watchFor((screen) => screen !== last && { screen }, 40);
      if (!changed) break;
      last = changed.screen;
    }
    return last;
  }

  async #look(): Promise<void> {
    const { running } = this.#saved;
    if (!running || this.#closed) return;
    const code = this.#codes()[running.codes];
    if (code !== undefined) return this.#finish(Number(code));

    const { pane } = this.#context;
    const [isFullScreen, column] = (await Promise.all([pane.show('alternate_on'), pane.show('cursor_x')])).map(Number);
    const text = isFullScreen ? '' : outputSince(running.start, await this.#lines(), false);
    if (text !== this.#output.text) {
      this.#output = { text, since: Date.now() };
      this.#report([{ type: 'streaming', text: text.slice(-1000) }]);
    }
    // A command that stops in the middle of a line is asking for something, such as a password.
    const isAsking = column !== 0 && Date.now() - this.#output.since > stalledMs;
    if ((isFullScreen || isAsking) && !running.offeredTerminal) {
      running.offeredTerminal = true;
      this.#report([{ type: 'needs-terminal' }]);
    }
    this.#wakeups.after(400);
  }

  async #finish(exitCode: number | undefined): Promise<void> {
    const { running } = this.#saved;
    if (!running) return;
    // The code is written just before the next prompt is drawn.
    await this.#keyboard.watchFor((screen) => screen.endsWith(squash(running.start.prompt).slice(-1)), 700);
    await this.#rest();
    const text = fenced(outputSince(running.start, await this.#lines(), true));
    // With no exit code the hook may be gone, as after `exec bash`. A new file has it installed again.
    this.#saved = { id: exitCode === undefined ? newId() : this.#saved.id };
    this.#wakeups.watch([]);
    const interrupted = exitCode === undefined || exitCode === 130;
    this.#report([
      { type: 'text', text },
      { type: 'turn-ended', at: Date.now(), interrupted, backgroundTasks: 0, exitCode },
      { type: 'state', state: 'idle' },
    ]);
  }

  async #lines(): Promise<string[]> {
    return (await this.#context.pane.text(scrollback)).split('\n');
  }

  #codes(): string[] {
    return readIfPresent(this.#path())?.split('\n').slice(0, -1) ?? [];
  }

  #path(): string {
    return join(this.#context.stateDirectory, 'shells', this.#saved.id);
  }

  #report(events: AgentEvent[]): void {
    if (!this.#closed) this.#context.report(events, this.#saved);
  }
}
