import type { AgentContext, AgentLink, Follow, GiveUp } from '../../agents/agent.js';
import type { AgentEvent } from '../../agents/events.js';

const lifeMs = 15_000;

/** An agent's own link that only listens, while its screen is followed. It is sent nothing, and so presses no key. */
export class Trial {
  saved: unknown;
  /** How things stand by the channels, which the screen cannot tell. */
  readonly facts: AgentEvent[] = [];
  readonly #context: AgentContext;
  readonly #link: AgentLink;
  readonly #endsAt = performance.now() + lifeMs;
  #owner: { report: AgentContext['report']; giveUp: GiveUp } | undefined;
  #turn: { isReal: boolean; endedAt?: number } = { isReal: false };
  #isIdle = false;
  #hasEnded = false;

  constructor(follow: Follow, context: AgentContext) {
    this.#context = context;
    const report: AgentContext['report'] = (events, saved) =>
      this.#owner ? this.#owner.report(events, saved) : this.#hear(events, saved);
    this.#link = follow({ ...context, report }, (reason) => (this.#owner ? this.#owner.giveUp(reason) : this.end()));
  }

  /** Whether the channels have told of a whole turn, and of none that ended after this time. */
  async hasHeardAllUntil(time: number): Promise<boolean> {
    if (performance.now() > this.#endsAt) this.end();
    if (!this.#hasEnded) await this.#link.refresh().catch((error) => this.#context.log.debug('A trial failed', error));
    const { isReal, endedAt = Number.POSITIVE_INFINITY } = this.#turn;
    return !this.#hasEnded && this.#isIdle && isReal && endedAt <= time;
  }

  /** From now on its link is heard. */
  adopt(report: AgentContext['report'], giveUp: GiveUp): AgentLink {
    this.#owner = { report, giveUp };
    return this.#link;
  }

  end(): void {
    if (this.#hasEnded) return;
    this.#hasEnded = true;
    try {
      this.#link.close();
    } catch (error) {
      this.#context.log.debug('A trial failed', error);
    }
  }

  #hear(events: AgentEvent[], saved: unknown): void {
    this.saved = saved;
    for (const event of events) {
      if (/^(conversation|title|usage|todos|spent)$/.test(event.type)) this.facts.push(event);
      if (event.type === 'state') this.#isIdle = event.state === 'idle';
      if (event.type === 'turn-started') this.#turn = { isReal: false };
      // A link can read a turn from the screen too, but not its tokens.
      if (event.type === 'spent') this.#turn.isReal = true;
      if (event.type === 'turn-ended') this.#turn.endedAt = event.at;
      // Its card would never be shown.
      if (event.type === 'prompt-opened') queueMicrotask(() => this.end());
    }
  }
}
