import type { Agent, AgentContext, AgentLink, Follow } from '../../agents/agent.js';
import type { AgentEvent, AgentState } from '../../agents/events.js';
import type { ItemOf } from '../../store/kind.js';
import type { fallbackKind } from '../../store/kinds/positions.js';
import type { ScreenDialect } from '../../terminal/plain/dialect.js';
import { letters } from '../../terminal/text.js';
import { versionNotice } from '../versions.js';
import { ScreenLink } from './link.js';
import { StartWatch } from './start-watch.js';
import { Trial } from './trial.js';

type Saved = ItemOf<typeof fallbackKind>;

/** An agent's own link, with the screen as its safety net. */
export function withFallback(
  context: AgentContext<Saved>,
  agent: Agent,
  follow: Follow,
  dialect: ScreenDialect,
): AgentLink {
  const fallback = new Fallback(context, agent, follow, dialect);
  // The other members are looked up on the link of the moment, so the optional ones come and go with it.
  return new Proxy({} as AgentLink, {
    get(_, member: keyof AgentLink) {
      if (member === 'refresh' || member === 'deliver' || member === 'close') return fallback[member].bind(fallback);
      const value = fallback.link[member];
      return typeof value === 'function' ? value.bind(fallback.link) : value;
    },
  });
}

/** Changes to the screen when an agent's channels fail, and back when they have told of a turn again. */
class Fallback {
  link: AgentLink;
  readonly #context: AgentContext<Saved>;
  readonly #agent: Agent;
  readonly #follow: Follow;
  readonly #dialect: ScreenDialect;
  readonly #start: StartWatch;
  #saved: Saved;
  /** Counts the changes of link. What an earlier link still says is ignored. */
  #era = 0;
  #state: AgentState = 'starting';
  /** When the last turn ended, and from when the channels are to be tried. */
  #quietAt = Date.now();
  #tryFrom: number | undefined;
  #trial: Trial | undefined;
  #deliveries = 0;
  #isClosed = false;

  constructor(context: AgentContext<Saved>, agent: Agent, follow: Follow, dialect: ScreenDialect) {
    this.#context = context;
    this.#agent = agent;
    this.#follow = follow;
    this.#dialect = dialect;
    this.#start = new StartWatch(context, dialect, {
      isMute: () => this.#state === 'starting' && this.#saved.prompts.length === 0,
      giveUp: () => this.#giveUp('it does not report what its screen shows'),
    });
    this.#saved = context.saved ?? { byScreen: false, prompts: [] };
    if (context.saved === undefined) this.#tellOfVersion(false);
    this.link = this.#saved.byScreen ? this.#byScreen() : follow(this.#inEra(), this.#giveUpInEra());
  }

  async refresh(hint?: { isStill: boolean }): Promise<void> {
    await this.link.refresh(hint);
    await (this.#saved.byScreen ? this.#tryChannels() : this.#start.look());
  }

  deliver(delivery: Parameters<AgentLink['deliver']>[0]): ReturnType<AgentLink['deliver']> {
    this.#deliveries++;
    return this.link.deliver(delivery).finally(() => this.#deliveries--);
  }

  close(): void {
    this.#isClosed = true;
    this.#trial?.end();
    this.#start.close();
    this.link.close();
  }

  #giveUp(reason: string): void {
    if (this.#saved.byScreen || this.#isClosed) return;
    const { prompts, told = '' } = this.#saved;
    const text = `Panegram follows this ${this.#agent.label} by its screen only, because ${reason}. Replies will be plainer until that changes. “panegram doctor” may say what to update.`;
    const withdrawn = prompts.map((id): AgentEvent => ({ type: 'prompt-closed', id, ending: 'withdrawn' }));
    this.#leaveLink({ byScreen: true, prompts: [], inner: { baseline: [], inTurn: false, told } }, [
      ...withdrawn,
      { type: 'notice', text },
    ]);
    this.link = this.#byScreen();
    this.#tellOfVersion(true);
  }

  /** After each turn on screen, a link that only listens shows whether the channels have told of it too. */
  async #tryChannels(): Promise<void> {
    const isAtRest = (): boolean => this.#state === 'idle' && this.#deliveries === 0 && !this.#isClosed;
    if (this.#tryFrom !== undefined && isAtRest()) {
      this.#trial?.end();
      this.#trial = new Trial(this.#follow, { ...this.#context, since: this.#tryFrom, saved: undefined });
      this.#tryFrom = undefined;
    }
    const trial = this.#trial;
    if (!(await trial?.hasHeardAllUntil(this.#quietAt)) || !trial || trial !== this.#trial || !isAtRest()) return;
    const notice: AgentEvent = { type: 'notice', text: `Panegram follows this ${this.#agent.label} in full again.` };
    this.#leaveLink({ byScreen: false, prompts: [], inner: trial.saved }, [...trial.facts, notice]);
    this.#trial = undefined;
    this.link = trial.adopt(this.#inEra().report, this.#giveUpInEra());
  }

  #leaveLink(saved: Saved, events: AgentEvent[]): void {
    this.#context.report(events, saved);
    this.#saved = saved;
    this.#era++;
    try {
      this.link.close();
    } catch (error) {
      this.#context.log.debug('Could not read to the end', error);
    }
  }

  /** `inner` was read by the kind of the link that `byScreen` names. */
  #inEra<Inner>(): AgentContext<Inner> {
    const era = this.#era;
    const report: AgentContext['report'] = (events, inner) => {
      if (era !== this.#era) return;
      const prompts = new Set(this.#saved.prompts);
      let { told } = this.#saved;
      for (const event of events) {
        if (event.type === 'prompt-opened') prompts.add(event.prompt.id);
        if (event.type === 'prompt-closed') prompts.delete(event.id);
        if (event.type === 'state') this.#state = event.state;
        if (event.type === 'text' && event.text) told = letters(event.text.slice(-300)).slice(-30);
        if (event.type !== 'turn-ended') continue;
        this.#tryFrom = this.#saved.byScreen ? this.#quietAt : undefined;
        this.#quietAt = Date.now();
      }
      this.#saved = { ...this.#saved, prompts: [...prompts], inner, told };
      this.#context.report(events, this.#saved);
    };
    return { ...this.#context, saved: this.#saved.inner as Inner | undefined, report };
  }

  #giveUpInEra(): (reason: string) => void {
    const era = this.#era;
    return (reason) => void (era === this.#era && this.#giveUp(reason));
  }

  #byScreen(): AgentLink {
    const { label, commands } = this.#agent;
    return new ScreenLink(this.#inEra(), {
      label,
      multiline: true,
      dialect: this.#dialect,
      commands: [...commands.map(({ name }) => name), 'exit', 'quit'],
    });
  }

  #tellOfVersion(isUnreadable: boolean): void {
    versionNotice(this.#agent, this.#context, { isUnreadable })
      .then((text) => text && this.#context.report([{ type: 'notice', text }], this.#saved))
      .catch((error) => this.#context.log.debug(`Could not tell the version of ${this.#agent.label}`, error));
  }
}
