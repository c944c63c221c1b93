import * as v from 'valibot';
import type { Agent, AgentContext, AgentLink, Follow } from '../../agents/agent.js';
import type { AgentEvent, AgentState } from '../../agents/events.js';
import { fit } from '../../system/json.js';
import type { ScreenDialect } from '../../terminal/plain/dialect.js';
import { versionNotice } from '../versions.js';
import { ScreenLink } from './link.js';
import { StartWatch } from './start-watch.js';
import { Trial } from './trial.js';

const savedSchema = v.object({ byScreen: v.boolean(), prompts: v.array(v.string()), inner: v.optional(v.unknown()) });

/** How to follow an agent of any kind. One that has channels of its own gets the screen as its safety net. */
export async function followerOf(agent: Agent): Promise<(context: AgentContext) => AgentLink> {
  const { label, isShell, screen } = agent;
  const follow = await agent.load?.();
  if (!follow) return (context) => new ScreenLink(context, { label, multiline: screen?.multiline ?? false });
  if (isShell) return (context) => follow(context, () => {});
  const dialect = await screen?.dialect?.();
  return (context) => {
    const fallback = new Fallback(context, agent, follow, dialect);
    // The other members are looked up on the link of the moment, so the optional ones come and go with it.
    return new Proxy({} as AgentLink, {
      get(_, member: keyof AgentLink) {
        if (member === 'refresh' || member === 'deliver' || member === 'close') return fallback[member].bind(fallback);
        const value = fallback.link[member];
        return typeof value === 'function' ? value.bind(fallback.link) : value;
      },
    });
  };
}

/** Changes to the screen when an agent's channels fail, and back when they have told of a turn again. */
class Fallback {
  link: AgentLink;
  readonly #context: AgentContext;
  readonly #agent: Agent;
  readonly #follow: Follow;
  readonly #dialect: ScreenDialect | undefined;
  readonly #start: StartWatch;
  #saved: v.InferOutput<typeof savedSchema>;
  /** Counts the changes of link. What an earlier link still says is ignored. */
  #era = 0;
  #state: AgentState = 'starting';
  #lastReply: string | undefined;
  /** When the last turn ended, and from when the channels are to be tried. */
  #quietAt = Date.now();
  #tryFrom: number | undefined;
  #trial: Trial | undefined;
  #deliveries = 0;
  #isClosed = false;

  constructor(context: AgentContext, agent: Agent, follow: Follow, dialect: ScreenDialect | undefined) {
    this.#context = context;
    this.#agent = agent;
    this.#follow = follow;
    this.#dialect = dialect;
    this.#start = new StartWatch(context, dialect);
    this.#saved = fit(savedSchema, context.saved) ?? { byScreen: false, prompts: [] };
    if (context.saved === undefined) this.#tellOfVersion(false);
    this.link = this.#saved.byScreen ? this.#byScreen(false) : follow(this.#inEra(), this.#giveUpInEra());
  }

  async refresh(hint?: { isStill: boolean }): Promise<void> {
    await this.link.refresh(hint);
    if (this.#saved.byScreen) return this.#tryChannels();
    const isMute = (): boolean => this.#state === 'starting' && this.#saved.prompts.length === 0;
    if (await this.#start.isOverdue(isMute)) this.#giveUp('it does not report what its screen shows');
  }

  deliver(delivery: Parameters<AgentLink['deliver']>[0]): ReturnType<AgentLink['deliver']> {
    this.#deliveries++;
    return this.link.deliver(delivery).finally(() => this.#deliveries--);
  }

  close(): void {
    this.#isClosed = true;
    this.#trial?.end();
    this.link.close();
  }

  #giveUp(reason: string): void {
    if (this.#saved.byScreen || this.#isClosed) return;
    const { prompts } = this.#saved;
    const text = `Panegram follows this ${this.#agent.label} by its screen only, because ${reason}. Replies will be plainer until that changes. “panegram doctor” may say what to update.`;
    const withdrawn = prompts.map((id): AgentEvent => ({ type: 'prompt-closed', id, ending: 'withdrawn' }));
    this.#leaveLink({ byScreen: true, prompts: [] }, [...withdrawn, { type: 'notice', text }]);
    this.link = this.#byScreen(true);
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

  #leaveLink(saved: v.InferOutput<typeof savedSchema>, events: AgentEvent[]): void {
    this.#context.report(events, saved);
    this.#saved = saved;
    this.#era++;
    try {
      this.link.close();
    } catch (error) {
      this.#context.log.debug('Could not read to the end', error);
    }
  }

  #inEra(): AgentContext {
    const era = this.#era;
    const report: AgentContext['report'] = (events, inner) => {
      if (era !== this.#era) return;
      const prompts = new Set(this.#saved.prompts);
      for (const event of events) {
        if (event.type === 'prompt-opened') prompts.add(event.prompt.id);
        if (event.type === 'prompt-closed') prompts.delete(event.id);
        if (event.type === 'state') this.#state = event.state;
        if (event.type === 'text') this.#lastReply = event.text;
        if (event.type !== 'turn-ended') continue;
        this.#tryFrom = this.#saved.byScreen ? this.#quietAt : undefined;
        this.#quietAt = Date.now();
      }
      this.#saved = { ...this.#saved, prompts: [...prompts], inner };
      this.#context.report(events, this.#saved);
    };
    return { ...this.#context, saved: this.#saved.inner, report };
  }

  #giveUpInEra(): (reason: string) => void {
    const era = this.#era;
    return (reason) => void (era === this.#era && this.#giveUp(reason));
  }

  #byScreen(isNews: boolean): AgentLink {
    const { label, commands } = this.#agent;
    return new ScreenLink(this.#inEra(), {
      label,
      multiline: true,
      news: isNews ? { after: this.#lastReply } : undefined,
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
