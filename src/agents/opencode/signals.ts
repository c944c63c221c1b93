import * as v from 'valibot';
import { fit } from '../../system/json.js';
import type { Wakeups } from '../../terminal/wakeups.js';
import type { PromptEnding } from '../events.js';
import type { Conversation } from './conversation.js';
import type { Requests } from './requests.js';
import type { SavedState } from './saved-state.js';
import { errorSchema, infoSchema, partSchema, type ServerEvent } from './schemas.js';

const streamingMs = 250;
const deltaSchema = v.object({ partID: v.string(), delta: v.string() });
const endings: Record<string, PromptEnding> = { once: 'desk-allowed', always: 'desk-allowed', reject: 'desk-denied' };

/** Takes from the event stream what only it can tell, and says which events are a reason to read the rest. */
export class Signals {
  /** Other conversations of this process that were written in, and since when. Subagents' are among them. */
  readonly prompted = new Map<string, number>();
  readonly #savedState: SavedState;
  readonly #conversation: Conversation;
  readonly #requests: Requests;
  readonly #wakeups: Wakeups;
  #streamed: { id: string; text: string; reportedAt: number; hasGrown?: boolean } | undefined;
  #lastTool = '';

  constructor(savedState: SavedState, conversation: Conversation, requests: Requests, wakeups: Wakeups) {
    this.#savedState = savedState;
    this.#conversation = conversation;
    this.#requests = requests;
    this.#wakeups = wakeups;
  }

  /** Returns whether something is to be read. */
  take({ type, properties }: ServerEvent): boolean {
    const { session, latest } = this.#savedState.saved;
    if (/^(permission|question)\./.test(type)) {
      const ending = type === 'question.rejected' ? 'desk-denied' : (endings[String(properties.reply)] ?? 'desk');
      this.#requests.noteEnding(String(properties.requestID), ending);
      return true;
    }
    if (properties.sessionID !== session) {
      const info = type === 'message.updated' ? fit(infoSchema, properties.info) : undefined;
      // Old prompts are announced again whenever their summary changes.
      if (info?.role !== 'user' || info.time.created <= latest || info.summary) return false;
      if (!this.prompted.has(info.sessionID)) this.prompted.set(info.sessionID, info.time.created);
      return true;
    }
    if (type === 'message.part.delta') return this.#takeDelta(properties);
    if (type === 'message.part.updated') return this.#takePart(properties.part);
    if (type === 'session.error') this.#conversation.failure ??= fit(errorSchema, properties.error);
    if (/^(session\.(updated|deleted)|todo\.updated)$/.test(type)) this.#conversation.detailsChanged = true;
    return /^(session|message|todo)\./.test(type);
  }

  /** Text that came before its turn was read, or too soon after the last, is reported by a later call. */
  reportStreamed(): void {
    const streamed = this.#streamed;
    if (!streamed?.hasGrown || !this.#savedState.saved.inTurn) return;
    if (Date.now() - streamed.reportedAt < streamingMs) return this.#wakeups.after(streamingMs);
    Object.assign(streamed, { reportedAt: Date.now(), hasGrown: false });
    this.#savedState.report({ type: 'streaming', text: streamed.text });
  }

  /** Text with a hole in it is not worth showing. It comes whole when it ends. */
  noteGap(): void {
    this.#streamed = undefined;
  }

  #takePart(value: unknown): boolean {
    const part = fit(partSchema, value);
    if (part?.type === 'text')
      this.#streamed = part.time && !part.time.end ? { id: part.id, text: part.text, reportedAt: 0 } : undefined;
    if (part?.type !== 'tool') return true;
    // A running command announces every piece of its output.
    const before = this.#lastTool;
    this.#lastTool = `${part.id} ${part.state.status}`;
    return before !== this.#lastTool;
  }

  #takeDelta(properties: unknown): false {
    const { partID, delta = '' } = fit(deltaSchema, properties) ?? {};
    const streamed = this.#streamed;
    if (!streamed || streamed.id !== partID) return false;
    streamed.text += delta;
    streamed.hasGrown = true;
    this.reportStreamed();
    return false;
  }
}
