import pLimit from 'p-limit';
import * as v from 'valibot';
import { stripEscapes } from '../../config/escapes.js';
import { newId } from '../../store/records.js';
import type { Key } from '../../tmux/pane.js';
import { type AgentContext, type AgentLink, Refusal } from '../agent.js';
import type { AgentEvent, AgentState, Answer } from '../events.js';
import { fit } from '../json.js';
import { Keyboard, squash } from '../keyboard.js';
import { fenced, newLines } from '../new-lines.js';
import { Wakeups } from '../wakeups.js';
import { obstacleAt, plainLines, readQuestion, type ScreenQuestion, yesNoKeys } from './question.js';

const scrollback = 1000;
const lookMs = 200;
/** An agent at work keeps a spinner going, so a screen that rests this long means that it has stopped. */
const settleMs = 1500;
const questionMs = 400;
const maxSteps = 8;

const savedSchema = v.object({
  /** The pane when its text was last relayed. */
  baseline: v.array(v.string()),
  inTurn: v.boolean(),
  /** What the bridge typed, which the pane repeats. */
  sent: v.optional(v.string()),
  prompt: v.optional(v.object({ id: v.string(), identity: v.string() })),
});

export interface ScreenOptions {
  label: string;
  /** It takes a bracketed paste of several lines as one message. Otherwise each line could answer a question. */
  multiline: boolean;
  /** What is on screen already is news. */
  relayScreen?: boolean;
  dialect?: ScreenDialect | undefined;
}

/** How to read a program whose screen the general rules would misread. */
export interface ScreenDialect {
  lines(styledRows: string[]): string[];
  question(lines: string[]): ScreenQuestion | undefined;
  /** Why this text must wait. */
  obstacle?(lines: string[], text: string): string | undefined;
  /** Begins the line that holds a draft, which is no reply. */
  draftMark?: string;
  interruptKeys: Key[];
}

// Not Ctrl-C, which makes many of them quit.
const general: ScreenDialect = { lines: plainLines, question: readQuestion, interruptKeys: ['Escape'] };

/** Follows any terminal program by what it shows: busy while the screen moves, done when it rests. */
export class ScreenLink implements AgentLink {
  readonly #context: AgentContext;
  readonly #options: ScreenOptions;
  readonly #dialect: ScreenDialect;
  readonly #keyboard: Keyboard<string[]>;
  readonly #wakeups: Wakeups;
  readonly #exclusively = pLimit(1);
  #saved: v.InferOutput<typeof savedSchema> | undefined;
  #seen = { text: '', since: Date.now() };
  #state: AgentState = 'starting';
  #closed = false;

  constructor(context: AgentContext, options: ScreenOptions) {
    this.#context = context;
    this.#options = options;
    this.#dialect = options.dialect ?? general;
    this.#keyboard = new Keyboard(context, this.#dialect.lines);
    this.#wakeups = new Wakeups(() => this.refresh(), context.log);
    this.#saved =
      fit(savedSchema, context.saved) ?? (options.relayScreen ? { baseline: [], inTurn: false } : undefined);
  }

  async refresh({ isStill = false } = {}): Promise<void> {
    if (isStill && this.#state === 'idle') return;
    if (this.#exclusively.pendingCount === 0) await this.#exclusively(() => this.#look());
  }

  deliver(message: string, onTyping: () => void): Promise<{ held: string } | undefined> {
    return this.#exclusively(async () => {
      const { label, multiline } = this.#options;
      const before = await this.#keyboard.read();
      if (this.#saved?.prompt || this.#dialect.question(before)) return { held: 'a question is open' };
      // Only an agent at rest can be trusted not to open a dialog under the Enter.
      if (this.#state !== 'idle' || before.join('\n') !== this.#seen.text) return { held: `${label} is busy` };
      const obstacle = this.#dialect.obstacle
        ? this.#dialect.obstacle(before, message)
        : await this.#obstacleAtCursor();
      if (obstacle) return { held: obstacle };
      if (/^(exit|quit)$/.test(message.trim()))
        throw new Refusal(`That word alone could quit ${label}. Add another.`, { retryable: false });
      const text = multiline ? message : message.replace(/\s*\n\s*/g, ' ');
      const tail = squash(text).slice(-20);
      const count = (lines: string[]): number =>
        squash(lines.join('')).split(tail).length + (lines.join().match(/\[Paste/gi)?.length ?? 0);
      onTyping();
      await this.#keyboard.paste(`${text} `);
      const typed = await this.#keyboard.expect(
        (lines) => count(lines) > count(before) && lines,
        `The text did not show in ${label}, so it was not submitted.`,
      );
      // Some programs take an Enter right after a paste for part of it.
      if (await this.#keyboard.watchFor(this.#dialect.question, 150))
        throw new Refusal('A question came up before the text was submitted.');
      await this.#keyboard.press('Enter');
      const isTaken = await this.#keyboard.watchFor((lines) => lines.join() !== typed.join());
      const events: AgentEvent[] = [
        { type: 'user-text', text: message },
        ...this.#startTurn(),
        ...this.#setState('working'),
      ];
      if (isTaken) this.#report(events, { inTurn: true, sent: text });
      this.#seen.since = Date.now();
      this.#wakeups.after(lookMs);
      return undefined;
    });
  }

  answer(promptId: string, answer: Answer): Promise<'answered' | 'outdated'> {
    return this.#exclusively(async () => {
      const open = this.#saved?.prompt;
      const ours = (lines: string[]): ScreenQuestion | false => {
        const question = this.#dialect.question(lines);
        return question !== undefined && question.identity === open?.identity && question;
      };
      const question = ours(await this.#keyboard.read());
      if (open?.id !== promptId || !question || !('choice' in answer)) return 'outdated';
      await this.#pick(question, answer.choice, ours);
      await this.#keyboard.watchFor((lines) => !ours(lines), 2000);
      this.#report([{ type: 'prompt-closed', id: promptId, ending: 'bridge' }], { prompt: undefined });
      this.#seen.since = Date.now();
      this.#wakeups.after(lookMs);
      return 'answered';
    });
  }

  async interrupt(): Promise<boolean> {
    if (this.#state === 'working') for (const key of this.#dialect.interruptKeys) await this.#keyboard.press(key);
    return this.#state === 'working';
  }

  dialogIn(rows: string[]): string | undefined {
    return this.#dialect.question(this.#dialect.lines(rows))?.identity;
  }

  close(): void {
    this.#closed = true;
    this.#wakeups.close();
  }

  async #pick(
    { options, choices, keys }: ScreenQuestion,
    choice: string,
    ours: (lines: string[]) => ScreenQuestion | false,
  ): Promise<void> {
    if (keys) return this.#pressKeys(choice, ours);
    const yesNoKey = yesNoKeys[choice];
    if (yesNoKey) {
      const before = (await this.#keyboard.read()).at(-1);
      await this.#keyboard.press(yesNoKey);
      // One program acts on the letter, and an Enter would reach its next question. Another shows it and waits.
      await this.#keyboard.watchFor(() => false, 300);
      if (squash((await this.#keyboard.read()).at(-1) ?? '') === squash(before + yesNoKey))
        await this.#keyboard.press('Enter');
      return;
    }
    const wanted = choices.findIndex(({ id }) => id === choice);
    if (!options[wanted]) return this.#keyboard.press('Escape');
    const positionIn = (question: ScreenQuestion | false): number =>
      question ? question.options.findIndex(({ highlighted }) => highlighted) : -1;
    for (let at = options.findIndex(({ highlighted }) => highlighted); at !== wanted; at += Math.sign(wanted - at)) {
      await this.#keyboard.press(wanted > at ? 'Down' : 'Up');
      await this.#keyboard.expect(
        (lines) => positionIn(ours(lines)) === at + Math.sign(wanted - at),
        'The menu does not follow the arrow keys. Use /live.',
      );
    }
    await this.#keyboard.press('Enter');
  }

  /** Each key is worked out from a screen at rest, since the last may be lost, or one from the desk not drawn yet. */
  async #pressKeys(choice: string, ours: (lines: string[]) => ScreenQuestion | false): Promise<void> {
    const keysIn = (lines: string[]): Key[] => {
      const { choices = [], keys } = ours(lines) || {};
      return choices.some(({ id }) => id === choice) ? (keys?.[choice] ?? ['Escape']) : [];
    };
    for (let step = 0; step < maxSteps; step++) {
      const planned = keysIn(await this.#keyboard.read());
      const hasMoved = (lines: string[]): boolean => keysIn(lines).join() !== planned.join();
      if (await this.#keyboard.watchFor(hasMoved, questionMs)) continue;
      const [key, next] = planned;
      if (!key) break;
      await this.#keyboard.press(key);
      if (!next) return;
      await this.#keyboard.expect(hasMoved, 'The menu does not follow the arrow keys. Use /live.');
    }
    throw new Refusal('The question changed while it was being answered.');
  }

  async #look(): Promise<void> {
    if (this.#closed || !(await this.#context.isInFront())) return;
    const lines = await this.#keyboard.read();
    const before = this.#seen.text.split('\n');
    if (lines.join('\n') !== this.#seen.text) this.#seen = { text: lines.join('\n'), since: Date.now() };
    const restedMs = Date.now() - this.#seen.since;
    const question = this.#dialect.question(lines);
    const open = this.#saved?.prompt;
    if (open && open.identity !== question?.identity)
      this.#report([{ type: 'prompt-closed', id: open.id, ending: 'desk' }], { prompt: undefined });

    if (question && restedMs >= questionMs) await this.#ask(question);
    else if (restedMs >= settleMs && this.#state !== 'idle') await this.#settle();
    // One line that changes is someone typing.
    else if (this.#state === 'idle' && newLines(before, lines).length > 1)
      this.#report([...this.#startTurn(), ...this.#setState('working')], { inTurn: true });
    if (this.#state !== 'idle' || restedMs < settleMs) this.#wakeups.after(this.#state === 'waiting' ? 1000 : lookMs);
  }

  async #ask({ text, choices, identity, title }: ScreenQuestion): Promise<void> {
    const prompt = {
      id: newId(),
      title: title ?? `${this.#options.label} asks`,
      notes: [],
      content: { format: 'screen' as const, text },
      choices,
      takesReason: false,
      blocksWork: true,
    };
    const baseline = this.#saved?.baseline ?? (await this.#allLines());
    if (this.#saved?.prompt) this.#report(this.#setState('waiting'), {});
    else
      this.#report([{ type: 'prompt-opened', prompt }, ...this.#setState('waiting')], {
        baseline,
        prompt: { id: prompt.id, identity },
      });
  }

  async #settle(): Promise<void> {
    const lines = await this.#allLines();
    const sent = squash(this.#saved?.sent ?? '');
    const isEcho = (line: string): boolean =>
      sent !== '' &&
      squash(line.replace(/^\W{0,4}/, '')).length > 0 &&
      sent.includes(squash(line.replace(/^\W{0,4}/, '')));
    const gained = this.#saved ? newLines(this.#saved.baseline, lines) : [];
    // The pane repeats the message before the reply, and shows an empty prompt after it.
    const start = gained.findIndex((line) => line !== '' && !isEcho(line));
    const text =
      start < 0
        ? ''
        : fenced(gained.slice(start, gained.findLastIndex((line) => /[\p{L}\p{N}]/u.test(line)) + 1).join('\n'));
    const ending: AgentEvent[] = [
      { type: 'text', text },
      { type: 'turn-ended', at: this.#seen.since, interrupted: false, backgroundTasks: 0 },
    ];
    const events = text || this.#saved?.inTurn ? [...this.#startTurn(), ...ending] : [];
    this.#report([...events, ...this.#setState('idle')], { baseline: lines, inTurn: false, sent: undefined });
  }

  async #obstacleAtCursor(): Promise<string | undefined> {
    const { rows, cursor } = await this.#context.pane.frame();
    return cursor && obstacleAt(stripEscapes(rows[cursor.y] ?? '').slice(0, cursor.x));
  }

  async #allLines(): Promise<string[]> {
    const { lines, draftMark } = this.#dialect;
    const all = lines((await this.#context.pane.text(scrollback)).split('\n'));
    return draftMark && all.at(-1)?.startsWith(draftMark) ? all.slice(0, -1) : all;
  }

  #startTurn(): AgentEvent[] {
    return this.#saved?.inTurn ? [] : [{ type: 'turn-started', at: Date.now() }];
  }

  #setState(state: AgentState): AgentEvent[] {
    const changed = state !== this.#state;
    this.#state = state;
    return changed ? [{ type: 'state', state }] : [];
  }

  #report(events: AgentEvent[], changes: Partial<v.InferOutput<typeof savedSchema>>): void {
    this.#saved = { baseline: [], inTurn: false, ...this.#saved, ...changes };
    if (!this.#closed && (events.length > 0 || Object.keys(changes).length > 0))
      this.#context.report(events, this.#saved);
  }
}
