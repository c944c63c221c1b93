import { messageOf } from '../../system/log.js';
import type { Driver } from '../../terminal/driver.js';
import { type Delivery, type Held, submit } from '../../terminal/submit.js';
import { commandIn, squash, tidy } from '../../terminal/text.js';
import type { AgentEvent } from '../events.js';
import type { Screen } from './screen.js';
import type { ScreenCheck } from './screen-check.js';
import { boxDialect } from './typing.js';

const outputMs = 400;
/** After this long at rest, nothing more will come of what was sent. */
const silenceMs = 3000;
const denial = 'I denied that request: ';

/** What the bridge has sent and Gemini has yet to act on. Until it has, it only looks as if it were at rest. */
export class Outgoing {
  /** Gemini's dialogs take no reason for a denial, so it follows as the next message. */
  reason: string | undefined;
  readonly #driver: Driver<Screen>;
  readonly #report: (events: AgentEvent[]) => void;
  #sent: { text: string; at: number; isCommand: boolean } | undefined;

  constructor(reason: string | undefined, driver: Driver<Screen>, report: (events: AgentEvent[]) => void) {
    this.reason = reason;
    this.#driver = driver;
    this.#report = report;
  }

  get pending(): boolean {
    return this.#sent !== undefined || this.reason !== undefined;
  }

  async send(delivery: Delivery): Promise<Held | undefined> {
    const { text } = delivery;
    const isCommand = commandIn(text) !== undefined;
    const onTyping = (): void => {
      delivery.onTyping();
      this.#sent = { text, at: Date.now(), isCommand };
    };
    const result = await submit(this.#driver, boxDialect(this.#driver, text), { ...delivery, onTyping }).catch(
      (error) => {
        this.#sent = undefined;
        throw error;
      },
    );
    this.#sent = 'held' in result ? undefined : this.#sent && { ...this.#sent, at: Date.now() };
    if ('held' in result) return result;
    // The transcript records no command. Other text has left the box, but is safe only once it is recorded.
    if (result.isTaken) this.#report([{ type: 'receipt', text, queued: !isCommand }]);
    return undefined;
  }

  explainDenial(reason: string): void {
    this.reason = denial + reason;
  }

  /** The prompt that a command or a reason turns into was not typed at the desk. */
  concernsChat(event: AgentEvent): boolean {
    if (event.type === 'conversation' && /^\/(clear|new)\b/.test(this.#sent?.text ?? '')) this.#sent = undefined;
    if (event.type !== 'user-text') return true;
    const wasCommand = this.#sent?.isCommand;
    this.#sent = undefined;
    return !wasCommand && !event.text.startsWith(denial);
  }

  /** Relays what a command printed, and sends a waiting reason. */
  async settle(restedMs: number, screenCheck: ScreenCheck): Promise<void> {
    const sent = this.#sent;
    const quietMs = Math.min(restedMs, Date.now() - (sent?.at ?? 0));
    if (sent?.isCommand && quietMs > outputMs) {
      const { prompt = '', response = '' } = (await screenCheck.exchange()) ?? {};
      if (response && prompt.startsWith('/') && squash(prompt).slice(0, 2) === squash(sent.text).slice(0, 2)) {
        this.#sent = undefined;
        this.#report([{ type: 'output', content: { format: 'screen', text: withoutFrames(response) } }]);
      }
    }
    if (quietMs > silenceMs) this.#sent = undefined;
    if (this.reason && !this.#sent && restedMs > 0) await this.#sendReason(this.reason);
  }

  async #sendReason(reason: string): Promise<void> {
    const forget = (): void => {
      this.reason = undefined;
      this.#report([]);
    };
    const problem = await this.send({ text: reason, onTyping: forget }).then((result) => result?.held, messageOf);
    if (!problem) return;
    this.reason = undefined;
    this.#report([{ type: 'notice', text: `Your reason for the denial did not reach Gemini CLI: ${problem}` }]);
  }
}

function withoutFrames(text: string): string {
  return tidy([text.replace(/^[╭╰]─.*$|^│ ?| *│$/gm, '')]);
}
