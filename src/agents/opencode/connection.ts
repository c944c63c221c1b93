import * as v from 'valibot';
import type { AgentContext } from '../agent.js';
import { Api, ServerFault, Unintelligible } from './api.js';
import { endpointsOf } from './endpoints.js';
import type { ServerEvent } from './schemas.js';
import { openStream } from './stream.js';

const healthSchema = v.object({ healthy: v.boolean() });
/** Counted in tries as well as time, so that a machine's sleep does not use the patience up. */
const patience = {
  absent: { ms: 3000, tries: 3 },
  missed: { ms: 3500, tries: 2 },
  failing: { ms: 120_000, tries: 10 },
};

/** Finds the server of one OpenCode process, and finds it again when its event stream is lost. */
export class Connection {
  readonly #context: AgentContext;
  readonly #onEvent: (event: ServerEvent) => void;
  readonly #onLost: () => void;
  #open: { api: Api; close(): void } | undefined;
  #trouble: { since: number; tries: number } | undefined;
  #closed = false;

  constructor(context: AgentContext, onEvent: (event: ServerEvent) => void, onLost: () => void) {
    this.#context = context;
    this.#onEvent = onEvent;
    this.#onLost = onLost;
  }

  get api(): Api | undefined {
    return this.#open?.api;
  }

  /** Tries once. Throws Unintelligible when there is no hope, or no time because the pane shows what `isMissed`. */
  async connect(isMissed: boolean): Promise<void> {
    const { log } = this.#context;
    const endpoints = await endpointsOf(this.#context);
    let refusal: Unintelligible | undefined;
    for (const endpoint of endpoints) {
      try {
        return await this.#connectTo(new Api(endpoint));
      } catch (error) {
        if (error instanceof Unintelligible) refusal = error;
        else log.debug('Could not reach OpenCode’s server', error);
      }
    }
    if (refusal) throw refusal;
    if (this.#bears(endpoints.length === 0 ? patience.absent : isMissed ? patience.missed : patience.failing)) return;
    throw new Unintelligible(
      endpoints.length > 0
        ? 'its server does not answer'
        : 'it has neither a port nor the plugin (run “panegram hooks install”, then start it again)',
    );
  }

  /** Does nothing while there is no connection. Throws Unintelligible when readings have failed for too long. */
  async read(reading: (api: Api) => Promise<void>, isMissed: () => Promise<boolean>): Promise<void> {
    if (!this.api) return;
    try {
      await reading(this.api);
      this.#trouble = undefined;
    } catch (error) {
      if (error instanceof ServerFault && !this.#bears((await isMissed()) ? patience.missed : patience.failing))
        throw new Unintelligible('its server keeps failing');
      throw error;
    }
  }

  close(): void {
    this.#closed = true;
    this.#open?.close();
    this.#open = undefined;
  }

  /** Counts one more failure. */
  #bears({ ms, tries }: { ms: number; tries: number }): boolean {
    this.#trouble ??= { since: performance.now(), tries: 0 };
    return ++this.#trouble.tries < tries || performance.now() - this.#trouble.since < ms;
  }

  async #connectTo(api: Api): Promise<void> {
    await api.get('/global/health', healthSchema);
    const close = await openStream(api, this.#onEvent, () => {
      this.#open = undefined;
      this.#onLost();
    });
    this.#trouble = undefined;
    if (this.#closed) close();
    else this.#open = { api, close };
  }
}
