import type { Store } from '../store/store.js';
import type { Log } from '../system/log.js';
import { type CommandName, type Host, type Input, ifInTime, type Output } from './host.js';
import type { Hosts } from './hosts.js';
import { Launches } from './launches.js';
import { Outbound } from './outbound.js';
import { type Answer, type OpenPrompt, Refusal, type Session, type SessionListener } from './session.js';

type SessionCommand = { [Name in CommandName]: Input<Name> extends { sessionId: string } ? Name : never }[CommandName];

const lookMs = 1000;
const longestTimerMs = 2 ** 31;

/** The sessions of every machine, as the hub last heard of them. */
export class AllSessions {
  readonly inbox: Outbound;
  readonly launches: Launches;
  /** For chores that need no timer of their own. */
  readonly onSweep: (sweeper: () => void) => void;
  readonly #hosts: Hosts;
  readonly #waiters = new Set<() => void>();

  constructor(store: Store, hosts: Hosts, onSweep: (sweeper: () => void) => void, log: Log) {
    this.#hosts = hosts;
    this.onSweep = onSweep;
    this.inbox = new Outbound(store, hosts, log);
    this.launches = new Launches(hosts);
    onSweep(() => this.inbox.sweep());
    // After the transaction, whose later writes may matter too.
    const wake = (): void => {
      for (const waiter of this.#waiters) queueMicrotask(waiter);
    };
    hosts.visitEach(({ sessions, prompts, inbox }) => {
      for (const records of [sessions, prompts, inbox]) records.watch(wake);
    });
    hosts.onSession(wake);
    hosts.onHost(wake);
  }

  listen(listener: SessionListener): void {
    this.#hosts.onSession(listener);
  }

  /** One for every tmux window, with or without an agent. */
  all(): Session[] {
    return this.#hosts.all().flatMap(({ sessions }) => sessions.all());
  }

  get(id: string | undefined): Session | undefined {
    return this.#hosts.owning(id ?? '')?.sessions.get(id ?? '');
  }

  /** `name@host` where an agent on another machine has the same name. */
  nameOf(session: Session): string {
    const { name, host } = session;
    const clashes =
      this.#hosts.areSeveral && this.all().some((other) => other.name === name && other.host !== host && other.agent);
    return clashes ? this.#fullName(session) : name;
  }

  /** With a number, where some window has that name. */
  freeName(wanted: string): string {
    for (let number = 1; ; number++) {
      const name = number === 1 ? wanted : `${wanted}-${number}`;
      if (!this.all().some((session) => session.name === name)) return name;
    }
  }

  /** A window with an agent goes before one without, and then one on the machine that asks. */
  async named(name: string, asker: Host): Promise<Session> {
    await this.look();
    const preferring = (all: Session[], isBetter: (session: Session) => boolean): Session[] =>
      all.some(isBetter) ? all.filter(isBetter) : all;
    const all = this.all().filter((session) => session.name === name || this.#fullName(session) === name);
    const live = preferring(all, ({ state }) => state !== 'exited');
    const found = preferring(live, (session) => this.#hosts.of(session) === asker);
    const [session, other] = found;
    if (!session) throw new Refusal(`No session is called ${name}. See: panegram list`);
    if (!other) return session;
    const names = [...new Set(found.map((each) => this.#fullName(each)))];
    throw new Refusal(
      names.length > 1
        ? `Several machines have a ${name}. Say which: ${names.join(', ')}.`
        : `Several windows are called ${name}. Rename one.`,
    );
  }

  isReachable(session: Session): boolean {
    return this.#hosts.find(session.host)?.isReachable ?? false;
  }

  /** With a prompt in any of its panes, a session is waiting. */
  stateOf(session: Session): Session['state'] {
    return this.promptsOf(session.id).length > 0 ? 'waiting' : session.state;
  }

  /** Known to be idle, with nothing on its way in or out. */
  isAtRest(session: Session): boolean {
    return (
      this.isReachable(session) && this.stateOf(session) === 'idle' && !session.inTurn && !this.inbox.isBusy(session.id)
    );
  }

  prompt(id: string): OpenPrompt | undefined {
    return this.#hosts.owning(id)?.prompts.get(id);
  }

  promptsOf(sessionId: string): OpenPrompt[] {
    return (this.#hosts.owning(sessionId)?.prompts.all() ?? []).filter((open) => open.sessionId === sessionId);
  }

  /** Anything but a fitting answer to a prompt that is still open does nothing. */
  async answer(promptId: string, answer: Answer): Promise<'answered' | 'outdated'> {
    return (await this.#hosts.owning(promptId)?.call('answer', { promptId, answer })) ?? 'outdated';
  }

  /** A command about one session, to its machine. */
  async call<Name extends SessionCommand>(
    session: Session,
    name: Name,
    input: Omit<Input<Name>, 'sessionId'>,
  ): Promise<Output<Name>> {
    return this.#hosts.of(session).call(name, { ...input, sessionId: session.id } as Input<Name>);
  }

  /** Has every machine catch up with its tmux. One that is slow is not waited for. */
  async look(): Promise<void> {
    await Promise.all(this.#hosts.all().map((host) => ifInTime(host, host.call('look', {}), lookMs)));
  }

  /** Resolves with the first result of `check`, which is asked after each change, or with nothing when the wait ends. */
  until<Result>(
    check: () => Result | undefined,
    signal: AbortSignal,
    timeoutMs = Infinity,
  ): Promise<Result | undefined> {
    return new Promise((resolve) => {
      const end = (result?: Result): void => {
        this.#waiters.delete(waiter);
        signal.removeEventListener('abort', waiter);
        clearTimeout(timer);
        resolve(result);
      };
      const waiter = (): void => {
        const result = check();
        if (result !== undefined || signal.aborted) end(result);
      };
      const timer = timeoutMs < longestTimerMs ? setTimeout(() => end(check()), timeoutMs) : undefined;
      this.#waiters.add(waiter);
      signal.addEventListener('abort', waiter);
      waiter();
    });
  }

  #fullName({ name, host = this.#hosts.local.name }: Session): string {
    return `${name}@${host}`;
  }
}
