import { setTimeout as sleep } from 'node:timers/promises';
import type { Key } from '../tmux/pane.js';
import { type AgentContext, Refusal } from './agent.js';

const patienceMs = 5000;

/** An agent's screen, as `parse` reads it, and its keyboard. Nothing is typed unless the agent is there to read it. */
export class Keyboard<Screen> {
  readonly #context: Pick<AgentContext, 'pane' | 'isInFront'>;
  readonly #parse: (styledRows: string[]) => Screen;
  #afterPaste: string[] | undefined;

  constructor(context: Pick<AgentContext, 'pane' | 'isInFront'>, parse: (styledRows: string[]) => Screen) {
    this.#context = context;
    this.#parse = parse;
  }

  async read(): Promise<Screen> {
    this.#afterPaste = undefined;
    return this.#parse(await this.#context.pane.capture());
  }

  async press(key: Key): Promise<void> {
    await this.#checkReader();
    this.#afterPaste = undefined;
    await this.#context.pane.press(key);
  }

  async paste(text: string): Promise<void> {
    await this.#checkReader();
    this.#afterPaste = await this.#context.pane.paste(text);
  }

  /** Waits for the screen to show the effect of a key. Resolves with nothing when it does not. */
  async watchFor<Found>(
    find: (screen: Screen) => Found | false | undefined,
    ms = patienceMs,
  ): Promise<Found | undefined> {
    const start = performance.now();
    const early = this.#afterPaste && find(this.#parse(this.#afterPaste));
    this.#afterPaste = undefined;
    if (early) return early;
    for (let waited = 0; waited < ms; waited = performance.now() - start) {
      await sleep(Math.min(50, 10 + waited / 2));
      const found = find(await this.read());
      if (found) return found;
    }
    return undefined;
  }

  async expect<Found>(
    find: (screen: Screen) => Found | false | undefined,
    otherwise: string,
    ms = patienceMs,
  ): Promise<Found> {
    const found = await this.watchFor(find, ms);
    if (!found) throw new Refusal(otherwise);
    return found;
  }

  async #checkReader(): Promise<void> {
    if (!(await this.#context.isInFront())) throw new Refusal('The agent is no longer in front in its pane.');
  }
}

/** Text as it compares across wrapping, box sides and an agent's own clean-up. */
export function squash(text: string): string {
  return text.normalize().replace(/[\s\p{C}\p{Variation_Selector}│┃]/gu, '');
}
