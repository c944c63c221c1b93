import { type AgentContext, type AgentLink, UnknownCommand } from '../../agents/agent.js';
import type { AgentEvent, AgentState, Answer } from '../../agents/events.js';
import type { ItemOf } from '../../store/kind.js';
import type { screenPositionKind } from '../../store/kinds/positions.js';
import { stripEscapes } from '../../system/escapes.js';
import type { Driver } from '../../terminal/driver.js';
import { fenced, newLines } from '../../terminal/new-lines.js';
import { anyProgram, type ScreenDialect } from '../../terminal/plain/dialect.js';
import { answerByKeys, boxDialect } from '../../terminal/plain/keys.js';
import { obstacleAt, type ScreenQuestion } from '../../terminal/plain/question.js';
import { unlessChanged } from '../../terminal/refusal.js';
import { type Delivery, type Held, submit } from '../../terminal/submit.js';
import { commandIn, letters, squash } from '../../terminal/text.js';
import { PromptTracker, type Sighting } from '../../terminal/tracker.js';

const scrollback = 1000;
const lookMs = 200;
/** An agent at work keeps a spinner going, so a screen that rests this long means that it has stopped. */
const settleMs = 1500;
const questionMs = 400;

type Saved = ItemOf<typeof screenPositionKind>;

export interface ScreenOptions {
  label: string;
  /** It takes a bracketed paste of several lines as one message. Otherwise each line could answer a question. */
  multiline: boolean;
  dialect?: ScreenDialect | undefined;
  /** The only commands that it is sent, where any other could run its nearest match. */
  commands?: string[];
}

/** Follows any terminal program by what it shows: busy while the screen moves, done when it rests. */
export class ScreenLink implements AgentLink {
  readonly #context: AgentContext<Saved>;
  readonly #options: ScreenOptions;
  readonly #dialect: ScreenDialect;
  readonly #driver: Driver<string[]>;
  readonly #prompts: PromptTracker<string[]>;
  #saved: Saved | undefined;
  #seen = { text: '', since: Date.now() };
  #choices = '';
  #state: AgentState = 'starting';

  constructor(context: AgentContext<Saved>, options: ScreenOptions) {
    this.#context = context;
    this.#options = options;
    this.#dialect = options.dialect ?? anyProgram;
    this.#driver = context.terminal.drive({ ...context, read: this.#dialect.lines, onWake: () => this.refresh() });
    this.#prompts = new PromptTracker(this.#driver, {
      label: options.label,
      open: () =>
        [this.#saved?.prompt ?? []].flat().map(({ id, identity }) => ({ id, key: identity, choices: this.#choices })),
      sightings: (lines) => this.#sightingsIn(lines),
      report: (events, open) => {
        this.#choices = open.at(-1)?.choices ?? '';
        this.#report(events, { prompt: open.map(({ id, key }) => ({ id, identity: key })).at(-1) });
      },
    });
    this.#saved = context.saved;
  }

  async refresh({ isStill = false } = {}): Promise<void> {
    if (isStill && this.#state === 'idle') return;
    await this.#driver.look(() => this.#look());
  }

  deliver(delivery: Delivery): Promise<Held | undefined> {
    return this.#driver.act(async () => {
      const { label, multiline, commands } = this.#options;
      const name = commandIn(delivery.text)?.name;
      if (commands && name !== undefined && !commands.includes(name))
        throw new UnknownCommand(
          label,
          name,
          commands.find((each) => each.startsWith(name)),
        );
      const text = multiline ? delivery.text : delivery.text.replace(/\s*\n\s*/g, ' ');
      const lines = await this.#driver.read();
      const isThere = delivery.leftOver && (await this.#standsAtCursor(text));
      const held = isThere ? undefined : delivery.leftOver === 'only' ? '' : await this.#obstacleIn(lines);
      if (held !== undefined) return { held };
      const dialect = boxDialect(label, this.#dialect, isThere ? [] : lines, text);
      const result = await submit(this.#driver, dialect, { ...delivery, text });
      if ('held' in result) return result;
      // With no record to tell, a cursor that has left the text has to count too. Without one, it stays unconfirmed.
      const hasLeft = result.isTaken || this.#dialect.question(await this.#driver.read());
      if (!hasLeft && (await this.#standsAtCursor(text)) !== false) return undefined;
      const events: AgentEvent[] = [{ type: 'user-text', text: delivery.text }, ...this.#startTurn()];
      this.#report([...events, ...this.#setState('working')], { inTurn: true, sent: text });
      this.#seen.since = Date.now();
      return undefined;
    });
  }

  answer(promptId: string, answer: Answer): Promise<'answered' | 'outdated'> {
    return this.#driver.act(() => this.#prompts.answer(promptId, answer));
  }

  interrupt(): Promise<boolean> {
    return this.#driver.act(async () => {
      if (this.#state !== 'working') return false;
      const until = (lines: string[], before: string[]): boolean => lines.join() !== before.join();
      const when = (lines: string[]): boolean => !this.#dialect.question(lines);
      for (const key of this.#dialect.interruptKeys)
        await unlessChanged(this.#driver.attempt({ key, when, until, patienceMs: 300 }));
      return true;
    });
  }

  dialogIn(rows: string[]): string | undefined {
    return this.#dialect.question(this.#dialect.lines(rows))?.identity;
  }

  close(): void {
    this.#driver.close();
  }

  async #obstacleIn(lines: string[]): Promise<string | undefined> {
    if (this.#saved?.prompt || this.#dialect.question(lines)) return 'a question is open';
    // Only an agent at rest can be trusted not to open a dialog under the Enter.
    if (this.#state !== 'idle' || lines.join('\n') !== this.#seen.text) return `${this.#options.label} is busy`;
    const cover = this.#dialect.coverIn?.((await this.#context.terminal.view.frame()).rows);
    if (cover) return cover;
    return this.#dialect.obstacle ? this.#dialect.obstacle(lines) : obstacleAt((await this.#beforeCursor()) ?? '');
  }

  #sightingsIn(lines: string[]): Sighting[] {
    const question = this.#dialect.question(lines);
    if (!question) return [];
    const { text, choices, identity, title = `${this.#options.label} asks` } = question;
    const ours = (next: string[]): ScreenQuestion | undefined =>
      [this.#dialect.question(next)].find((each) => each?.identity === identity);
    const content = { format: 'screen' as const, text };
    return [
      {
        key: identity,
        prompt: { title, notes: [], content, choices, takesReason: false, blocksWork: true },
        waitMs: questionMs,
        answer: (answer) => answerByKeys(this.#driver, ours, 'choice' in answer ? answer.choice : ''),
      },
    ];
  }

  async #look(): Promise<void> {
    if (!(await this.#context.isInFront())) return;
    const lines = await this.#driver.read();
    const before = this.#seen.text.split('\n');
    const hasMoved = this.#seen.text !== '' && lines.join('\n') !== this.#seen.text;
    const isOwed = this.#saved?.inTurn || this.#saved?.told !== undefined;
    if (lines.join('\n') !== this.#seen.text) this.#seen = { text: lines.join('\n'), since: Date.now() };
    const restedMs = Date.now() - this.#seen.since;
    // What stands above a first question is history.
    if (!this.#saved && this.#dialect.question(lines)) this.#report([], { baseline: await this.#allLines() });
    this.#prompts.reconcile(lines);

    const { isUnsettled } = this.#prompts;
    if (this.#saved?.prompt) this.#report(this.#setState('waiting'), {});
    else if (restedMs >= settleMs && this.#state !== 'idle' && !isUnsettled) await this.#settle();
    // It carries on after a card, or was at work when this link began.
    else if (!isUnsettled && (this.#state === 'waiting' || (this.#state === 'starting' && hasMoved && isOwed)))
      this.#report(this.#setState('working'), {});
    // One line that changes is someone typing.
    else if (this.#state === 'idle' && newLines(before, lines).length > 1)
      this.#report([...this.#startTurn(), ...this.#setState('working')], { inTurn: true });
    if (this.#state !== 'idle' || restedMs < settleMs || isUnsettled)
      this.#driver.wakeups.after(this.#saved?.prompt && !isUnsettled ? 1000 : lookMs);
  }

  async #settle(): Promise<void> {
    const lines = await this.#allLines();
    const told = endOf(this.#saved?.told, lines);
    const gained = this.#saved ? newLines(this.#saved.baseline, lines).slice(told) : [];
    // The pane repeats the message before the reply, and shows an empty prompt after it.
    const start = afterEcho(gained, this.#saved?.sent ?? '');
    const text =
      start < 0
        ? ''
        : fenced(gained.slice(start, gained.findLastIndex((line) => /[\p{L}\p{N}]/u.test(line)) + 1).join('\n'));
    const ending: AgentEvent[] = [
      { type: 'text', text },
      { type: 'turn-ended', at: this.#seen.since, interrupted: false, backgroundTasks: 0 },
    ];
    const events = text || this.#saved?.inTurn ? [...this.#startTurn(), ...ending] : [];
    this.#report([...events, ...this.#setState('idle')], {
      baseline: lines,
      inTurn: false,
      sent: undefined,
      told: undefined,
    });
  }

  /** Nothing where the cursor is hidden. */
  async #standsAtCursor(text: string): Promise<boolean | undefined> {
    const before = await this.#beforeCursor();
    return before === undefined ? undefined : squash(text) !== '' && squash(before).endsWith(squash(text).slice(-20));
  }

  async #beforeCursor(): Promise<string | undefined> {
    const { rows, cursor } = await this.#context.terminal.view.frame();
    return cursor && stripEscapes(rows[cursor.y] ?? '').slice(0, cursor.x);
  }

  async #allLines(): Promise<string[]> {
    const { lines, draftMark } = this.#dialect;
    const all = lines((await this.#context.terminal.view.text(scrollback)).split('\n'));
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

  #report(events: AgentEvent[], changes: Partial<Saved>): void {
    this.#saved = { baseline: [], inTurn: false, ...this.#saved, ...changes };
    if (!this.#driver.closed && (events.length > 0 || Object.keys(changes).length > 0))
      this.#context.report(events, this.#saved);
  }
}

/** How many lines there are down to the end of the reply. Of two alike it takes the first, which loses nothing. */
function endOf(tail: string | undefined, lines: string[]): number {
  const isEnd = (_: string, at: number): boolean =>
    letters(lines.slice(Math.max(0, at - 3), at + 1).join('')).endsWith(tail ?? '');
  return tail ? lines.findIndex(isEnd) + 1 : 0;
}

/** The first line that is no part of the message's one echo, or -1. A reply may well repeat a word of it. */
function afterEcho(lines: string[], sent: string): number {
  let rest = squash(sent);
  return lines.findIndex((line) => {
    const shown = squash(line.replace(/^\W{0,4}/, ''));
    const at = shown === '' ? -1 : rest.indexOf(shown);
    if (at >= 0) rest = rest.slice(at + shown.length);
    return line !== '' && at < 0;
  });
}
