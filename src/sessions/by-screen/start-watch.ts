import type { AgentContext } from '../../agents/agent.js';
import type { Driver } from '../../terminal/driver.js';
import type { ScreenDialect } from '../../terminal/plain/dialect.js';

const shownMs = 3000;
const blankMs = 60_000;
/** Agents say the same while they start their tools. */
const atWork = /^(?!.*(start|boot|load|resum|connect|initiali)).*\besc (again )?(to )?(interrupt|cancel)\b/i;

interface Link {
  isMute(): boolean;
  giveUp(): void;
}

/** Notices a link that understands nothing of its agent, as with a layout or a version that is not known. */
export class StartWatch {
  readonly #context: AgentContext;
  readonly #dialect: ScreenDialect;
  readonly #driver: Driver<string[]>;
  readonly #link: Link;
  #since: { mute: number; shown?: number | undefined } | undefined;

  constructor(context: AgentContext, dialect: ScreenDialect, link: Link) {
    this.#context = context;
    this.#dialect = dialect;
    this.#link = link;
    this.#driver = context.terminal.drive({ ...context, read: dialect.lines, onWake: () => this.look() });
  }

  /** Gives up on a link that has been mute for too long: for a few seconds while the pane shows a turn or a question. */
  async look(): Promise<void> {
    const { isMute, giveUp } = this.#link;
    const lines = isMute() && (await this.#context.isInFront()) ? await this.#driver.read() : undefined;
    const now = performance.now();
    if (!lines || !isMute()) {
      this.#since = undefined;
      return;
    }
    const isShown = this.#dialect.question(lines) || lines.slice(-8).some((line) => atWork.test(line.slice(0, 300)));
    if (isShown && !this.#since?.shown) this.#driver.wakeups.after(shownMs + 10);
    this.#since = { mute: this.#since?.mute ?? now, shown: isShown ? (this.#since?.shown ?? now) : undefined };
    if (now - this.#since.mute > blankMs || now - (this.#since.shown ?? now) > shownMs) giveUp();
  }

  close(): void {
    this.#driver.close();
  }
}
