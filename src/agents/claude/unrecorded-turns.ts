import type * as v from 'valibot';
import { fenced } from '../../terminal/new-lines.js';
import { drawn, isCommand, squash } from '../../terminal/text.js';
import type { Utterance } from '../agent.js';
import type { AgentEvent } from '../events.js';
import type { Position } from './conversation.js';
import { type Exchange, exchangesIn } from './exchanges.js';
import type { Status } from './files.js';
import type { unrecordedSchema } from './saved.js';
import type { Screen } from './screen.js';

/** How long the transcript may trail the screen, and how long the screen and the Stop hook may trail the status. */
const patienceMs = 3000;
const steadyMs = 400;
const urgentMs = 10_000;
const notice =
  'Claude Code is not saving this conversation, so Panegram follows its screen until it does. Replies may be plainer or cut, and tools and tokens do not show.';
const turnEvent = /^(user-text|turn-started|text|thinking|tool-started|tool-ended|failure|turn-ended)$/;

type Saved = v.InferOutput<typeof unrecordedSchema>;

/** A stretch from one rest to the next, of which the transcript has told no turn so far. */
interface Work {
  startedAt: number;
  /** Otherwise the status has only changed unseen, which a menu does too. */
  wasBusy: boolean;
  hasGrown: boolean;
  /** By the Stop hook. */
  replies: string[];
}

interface Surroundings {
  /** What the transcript has, newest first. */
  history(): Iterable<Utterance>;
  report(events: AgentEvent[]): void;
}

/** Relays from the screen the turns that the transcript leaves out. */
export class UnrecordedTurns {
  saved: Saved | undefined;
  readonly #around: Surroundings;
  #status: Status | undefined;
  #changedAt = 0;
  #size = '';
  #work: Work | undefined;
  /** The screen may show no more of a message than a label. */
  #sent: string[] = [];
  #isInRelayedTurn = false;

  constructor(saved: Saved | undefined, around: Surroundings) {
    this.saved = saved;
    this.#around = around;
  }

  get wantsLook(): boolean {
    return this.#work !== undefined;
  }

  /** Afterwards it is enough to look when the pane prints something. */
  get isUrgent(): boolean {
    return this.wantsLook && performance.now() - this.#changedAt < urgentMs;
  }

  sent(text: string): void {
    this.#sent = [...this.#sent.filter((each) => each !== text).slice(-10), text];
  }

  stopsWith(text: string): void {
    this.#work?.replies.push(text);
  }

  /** Takes note of what the files say. Returns the events without those of a turn that the screen has told. */
  hear(read: AgentEvent[], status: Status | undefined, position: Position): AgentEvent[] {
    const [before, size] = [this.#status, `${position.path} ${position.offset}`];
    if (status && (status.statusUpdatedAt !== before?.statusUpdatedAt || status.status !== before.status)) {
      this.#changedAt = performance.now();
      const isBusy = before !== undefined && status.status === 'busy';
      const begins = !before || (!isAtWork(before) && status.status !== 'waiting');
      if (begins) this.#work ??= { startedAt: Date.now(), wasBusy: false, hasGrown: false, replies: [] };
      if (begins && isBusy && this.#work) Object.assign(this.#work, { wasBusy: true, hasGrown: false });
    }
    if (before && status?.sessionId !== before.sessionId) this.saved &&= { ...this.saved, last: undefined };
    if (this.#work && before && size !== this.#size) this.#work.hasGrown = true;
    [this.#status, this.#size] = [status, size];

    const events = this.#withoutRelayed(read);
    if ((position.turn && !this.#isInRelayedTurn) || events.some(({ type }) => type === 'turn-started')) {
      [this.#work, this.#sent] = [undefined, []];
      this.saved &&= { relayedUntil: this.saved.relayedUntil };
    }
    return events;
  }

  /** Call it right after `hear`, with a screen of the same status. */
  look({ composer }: Screen): void {
    const [work, saved = {}] = [this.#work, this.saved];
    if (!work || !composer || composer.isSubagents || composer.above.some((row) => / to bottom \(/.test(row))) return;
    const isKnown = saved.isFollowed || composer.footer.some((row) => row.includes('Transcript saving is off'));
    const isOver = !isAtWork(this.#status);
    const exchanges = exchangesIn(composer.above);
    const last = exchanges.findLast(({ reply }) => reply)?.key ?? '';
    const hasWorked = work.wasBusy || this.#sent.length > 0 || (isKnown && saved.last !== undefined);
    const isSuspect = hasWorked && (isKnown || (!work.hasGrown && this.#isNews(exchanges.at(-1), work)));
    if (hasWorked && performance.now() - this.#changedAt < (isKnown ? steadyMs : patienceMs)) return;
    if (!isOver) return void (isSuspect && this.#begin(work, exchanges.at(-1), isKnown));

    const fresh = isSuspect ? this.#freshAmong(exchanges, work) : [];
    const events = fresh.flatMap((exchange, index): AgentEvent[] => {
      const announced =
        exchange.ending === 'interrupted' ? undefined : work.replies[index - fresh.length + work.replies.length];
      return [
        ...(index === 0 && saved.turn ? [] : this.#opening(exchange, work.startedAt)),
        { type: 'text', text: announced ?? fenced(`${exchange.cropped ? '…\n' : ''}${exchange.reply}`) },
        ending(exchange.ending === 'interrupted'),
      ];
    });
    // Escape before the first output ends a turn without a trace.
    if (saved.turn && events.length === 0) events.push(ending(true));
    if (events.length > 0) this.#relay(events, { last, turn: undefined, relayedUntil: Date.now() });
    else if (isKnown && last !== saved.last) this.#relay([], { last });
    this.#work = undefined;
    if (isSuspect) this.#sent = [];
  }

  /** Some commands keep it busy and leave no trace, so that the last exchange on screen is an old one. */
  #isNews(exchange: Exchange | undefined, { replies, wasBusy }: Work): boolean {
    const prompt = exchange?.prompt;
    if (replies.length > 0 || this.#textOf(prompt ?? '') !== undefined) return true;
    if (prompt === undefined || isLabel(prompt)) return wasBusy && this.#sent.length > 0;
    const start = drawn(prompt).slice(0, 20);
    let count = 0;
    for (const { from, text } of this.#around.history()) {
      if (from === 'user' && drawn(text).includes(start)) return false;
      if (++count > 200) break;
    }
    return !isCommand(prompt);
  }

  /** A slow hook of the user's keeps a prompt from the transcript too, so only the model's words prove a turn. */
  #begin({ startedAt }: Work, exchange: Exchange | undefined, isKnown: boolean): void {
    if (this.saved?.turn || !exchange || exchange.ending) return;
    const isPrompt = exchange.prompt !== undefined && !isCommand(exchange.prompt);
    if (isKnown ? !isPrompt && !exchange.reply : !isPrompt || !exchange.reply) return;
    this.#relay(this.#opening(exchange, startedAt), { turn: { at: startedAt, prompt: exchange.prompt } });
  }

  #freshAmong(exchanges: Exchange[], { replies }: Work): Exchange[] {
    const last = this.saved?.last;
    const known = exchanges.findLastIndex(({ key, reply }) => reply && key === last);
    const after = known < 0 && last !== '' ? exchanges.slice(-1) : exchanges.slice(known + 1);
    // A reply can read just like the one before.
    const isCertain = replies.length > 0 || this.#textOf(exchanges.at(-1)?.prompt ?? '') !== undefined;
    return (after.length === 0 && isCertain ? exchanges.slice(-1) : after).filter(({ reply }) => reply);
  }

  #opening({ prompt, cropped }: Exchange, at: number): AgentEvent[] {
    const isHidden = cropped || isLabel(prompt ?? '');
    const text = this.#textOf(prompt ?? '') ?? (isHidden ? this.#sent[0] : undefined) ?? prompt;
    this.#sent = this.#sent.filter((each) => each !== text);
    const started: AgentEvent = { type: 'turn-started', at };
    return text && !isCommand(text) ? [{ type: 'user-text', text }, started] : [started];
  }

  #textOf(prompt: string): string | undefined {
    return this.#sent.find((text) => prompt !== '' && drawn(text) === drawn(prompt));
  }

  #relay(events: AgentEvent[], changes: Saved): void {
    const before = this.saved;
    const isNews = events.length > 0 && !before?.isFollowed;
    this.saved = { ...before, ...changes, ...(isNews && { isFollowed: true }) };
    try {
      this.#around.report(isNews ? [{ type: 'notice', text: notice }, ...events] : events);
    } catch (error) {
      this.saved = before;
      throw error;
    }
  }

  /** A transcript that was only late catches up with what the chat has seen. */
  #withoutRelayed(events: AgentEvent[]): AgentEvent[] {
    const { relayedUntil = 0, turn } = this.saved ?? {};
    const isRelayed = (event?: AgentEvent): boolean => event?.type === 'turn-started' && event.at < relayedUntil;
    return events.filter((event, index) => {
      if (event.type === 'user-text')
        return !isRelayed(events[index + 1]) && !(turn?.prompt && squash(event.text) === squash(turn.prompt));
      if (event.type === 'turn-started') this.#isInRelayedTurn = isRelayed(event);
      const isRepeat = this.#isInRelayedTurn && turnEvent.test(event.type);
      if (event.type === 'turn-ended') this.#isInRelayedTurn = false;
      return !isRepeat;
    });
  }
}

function isAtWork(status: Status | undefined): boolean {
  return status?.status === 'busy' || status?.status === 'waiting';
}

function isLabel(prompt: string): boolean {
  return /\[(Pasted text|Image) #|… \+\d+ lines/.test(prompt);
}

function ending(interrupted: boolean): AgentEvent {
  return { type: 'turn-ended', at: Date.now(), interrupted, backgroundTasks: 0 };
}
