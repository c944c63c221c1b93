import { ifPresent } from '../../system/files.js';
import { fenced } from '../../terminal/new-lines.js';
import { isCommand, letters, squash } from '../../terminal/text.js';
import { type AgentEvent, type AgentState, unplacedNotice } from '../events.js';
import { utterances } from './entries.js';
import type { CodexFiles } from './files.js';
import { idInTitle, threadsShown } from './identify.js';
import { lastExchange, type Screen } from './screen.js';
import type { Thread } from './thread.js';

/** A prompt shows before it is written down, and for that long another thread with the same words fits alone. */
const steadyMs = 700;
/** How long a finished turn waits for its thread to be found, before it is relayed from the screen. */
const patienceMs = 2000;
const unheardMs = 2500;

/** Works out from what a pane shows, without typing, which thread it is in. Until then it relays the screen. */
export class ThreadWatch {
  readonly #files: CodexFiles;
  readonly #thread: Thread;
  #seen = { key: '', since: 0 };
  #relayed: string | undefined;
  #hasTold = false;
  #restedAfter: number | undefined;
  /** The last prompt on screen, and since when it has been there without a word of it in the transcript. */
  #prompt: { text: string | undefined; unheardSince?: number | undefined } | undefined;

  constructor(files: CodexFiles, thread: Thread) {
    this.#files = files;
    this.#thread = thread;
  }

  /** The screen shows a turn that the transcript of the pane's thread lacks, and no other thread has. */
  get missesTurn(): boolean {
    return Date.now() - (this.#prompt?.unheardSince ?? Number.POSITIVE_INFINITY) > unheardMs;
  }

  /** Returns whether it wants another look soon. */
  look(screen: Screen, title: string, state: AgentState): boolean {
    const thread = this.#thread;
    const shown = threadsShown(this.#files, screen, title);
    const exchange = lastExchange(screen);
    const key = `${shown.join()} ${state === 'idle'} ${exchange.prompt}`;
    if (key !== this.#seen.key) this.#seen = { key, since: Date.now() };
    const ageMs = Date.now() - this.#seen.since;
    const { id, position, screenTurnAt } = thread.saved;
    this.#relayed ??= screenTurnAt ? '' : squash(exchange.prompt ?? '');
    const isUnheard = this.#isUnheard(exchange, state);
    if (id && shown.includes(id)) return isUnheard;

    // A new fork looks just like its origin, whose pane is an older one. Before a message is sent, Codex is asked anyway.
    const forks = id ? [] : shown.filter((each) => this.#files.isForkedSince(each, thread.saved.since));
    const [only, rival] = forks.length > 0 ? forks : shown;
    if (only && !rival) {
      if (ageMs < steadyMs && !idInTitle(title)) return true;
      thread.switchTo(only);
      return false;
    }
    const isBlank = screen.composer && exchange.prompt === undefined && screen.above.join().includes('>_ OpenAI Codex');
    const hasLeft = shown.length > 1 || (isBlank && position && thread.saved.name);
    if (id && !hasLeft) return isUnheard;
    if (state !== 'idle' && !id) {
      if (!screenTurnAt && state === 'working' && exchange.prompt) thread.report([], { screenTurnAt: Date.now() });
      return false;
    }
    if (ageMs < patienceMs) return true;
    if (id) thread.switchTo(undefined);
    else if (screenTurnAt || squash(exchange.prompt ?? '') !== this.#relayed) this.#relay(exchange);
    return id !== undefined;
  }

  #isUnheard({ prompt, reply }: ReturnType<typeof lastExchange>, state: AgentState): boolean {
    // One that has scrolled away is still the last.
    const text = prompt === undefined ? this.#prompt?.text : squash(prompt);
    const { position } = this.#thread.saved;
    if (text !== this.#prompt?.text || !this.#prompt)
      this.#prompt = { text, unheardSince: this.#prompt && text && !isCommand(prompt ?? '') ? Date.now() : undefined };
    if (this.#prompt.unheardSince === undefined) {
      if (state === 'idle') this.#restedAfter = position?.turnedAt;
      return false;
    }
    // The screen may word a prompt otherwise, so any turn since the last rest counts as this one.
    const hasTurned = !position || position.turn || position.turnedAt !== this.#restedAfter;
    const isHeard = hasTurned || ifPresent(() => hasPrompt(position.path, text ?? ''));
    // A prompt is drawn a moment before its turn shows.
    const isLeftAlone = state === 'idle' && Date.now() - this.#prompt.unheardSince > steadyMs;
    if (isHeard || (isLeftAlone && !reply.some((line) => line.startsWith('• ')))) this.#prompt = { text };
    return this.#prompt.unheardSince !== undefined;
  }

  #relay({ prompt, reply }: ReturnType<typeof lastExchange>): void {
    const { screenTurnAt, sent } = this.#thread.saved;
    this.#relayed = squash(prompt ?? '');
    if (prompt === undefined && !screenTurnAt) return;
    const text = sent[0]?.text ?? prompt;
    const events: AgentEvent[] = [
      { type: 'turn-started', at: screenTurnAt ?? this.#seen.since },
      { type: 'text', text: fenced(reply.join('\n')) },
      { type: 'turn-ended', at: this.#seen.since, interrupted: false, backgroundTasks: 0 },
    ];
    if (text && !sent[0]?.reason) events.unshift({ type: 'user-text', text });
    if (!this.#hasTold) events.unshift(unplacedNotice('Codex'));
    this.#hasTold = true;
    this.#thread.report(events, { screenTurnAt: undefined, since: Date.now(), sent: sent.slice(1) });
  }
}

function hasPrompt(transcript: string, prompt: string): boolean {
  let count = 0;
  for (const { from, text } of utterances(transcript)) {
    if (from === 'user' && letters(text).includes(letters(prompt).slice(0, 20))) return true;
    if (++count > 200) break;
  }
  return false;
}
