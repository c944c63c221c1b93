import type { AgentContext } from '../agent.js';
import { argumentsOf } from '../arguments.js';
import type { Screen } from './screen.js';

/** The message box can show for a moment before a start-up dialog takes its place. */
const startMs = 400;
const resumeMs = 20_000;

/** Whether Gemini works or rests, by its screen and its pane's title. Either alone can be hidden or turned off. */
export class Activity {
  working = false;
  /** Its message box has been up for a while. */
  started = false;
  /** A message that is sent before a resumed conversation shows reaches the model without that conversation. */
  resuming: boolean | undefined;
  readonly #context: AgentContext;
  #picture: string | undefined;
  #restingSince: number | undefined;

  constructor(context: AgentContext, hasSpoken: boolean) {
    if (hasSpoken) this.resuming = false;
    this.#context = context;
  }

  /** Zero unless it waits for a message. */
  get restedMs(): number {
    return this.#restingSince === undefined ? 0 : Date.now() - this.#restingSince + 1;
  }

  /** Resolves with whether the screen has changed, apart from the spinner. */
  async see({ rows, composer, dialog }: Screen): Promise<boolean> {
    const picture = (composer?.busy ? rows.slice(0, composer.top) : rows).join('\n');
    const changed = picture !== this.#picture;
    this.#picture = picture;
    if (!changed && this.started && this.#restingSince !== undefined) return false;
    this.working =
      !!composer && (composer.busy || /^[✦⏲✋]/.test(await this.#context.terminal.view.show('pane_title')));
    this.#restingSince = composer && !this.working ? (this.#restingSince ?? Date.now()) : undefined;
    const wasResuming = this.resuming;
    this.resuming ??= (await argumentsOf(this.#context)).some((word) => /^(-r|--resume|--session-file)\b/.test(word));
    if (((composer || dialog) && showsConversation(rows.slice(0, composer?.top))) || this.restedMs > resumeMs)
      this.resuming = false;
    if (this.resuming !== wasResuming) this.stir();
    this.started ||= !this.resuming && (this.working || this.restedMs > startMs);
    return changed || this.resuming !== wasResuming;
  }

  /** Something has happened that the screen may not show yet. */
  stir(): void {
    if (this.#restingSince !== undefined) this.#restingSince = Date.now();
  }
}

/** Above the banner there may be what an earlier process left. */
function showsConversation(rows: string[]): boolean {
  const banner = rows.findLastIndex((row) => /Gemini CLI v\d/.test(row));
  return rows.slice(banner + 1).some((row) => /^(✦| ?>) /.test(row));
}
