import type { Duplex } from 'node:stream';
import type { ItemOf } from '../../store/kind.js';
import { cursorKind, machineKind } from '../../store/kinds/hosts.js';
import { Records } from '../../store/records.js';
import type { Store } from '../../store/store.js';
import { Batches } from '../../system/batches.js';
import type { Log } from '../../system/log.js';
import { type Audience, type CommandName, type Host, type Input, type Output, requireReachable } from '../host.js';
import type { Entry } from '../protocol/events.js';
import { Refusal } from '../session.js';
import type { Cursor, HubLink, LinkOptions } from './link.js';
import { Mirror } from './mirror.js';

export type MachineRecord = ItemOf<typeof machineKind>;

interface Parts {
  store: Store;
  audience: Audience;
  log: Log;
}

/** Another machine. What is known of it outlasts its links, and the hub's restarts. */
export class RemoteHost implements Host {
  readonly name: string;
  readonly key: string;
  readonly isLocal = false;
  readonly sessions: Host['sessions'];
  readonly prompts: Host['prompts'];
  readonly inbox: Host['inbox'];
  /** Why the last link ended, or the last attempt at one failed. */
  problem: string | undefined;
  readonly #parts: Parts;
  readonly #machines: Records<MachineRecord>;
  readonly #cursors: Records<ItemOf<typeof cursorKind>>;
  readonly #mirror: Mirror;
  /** Every `list` on any machine asks for one, and a slow machine's would pile up until no message got through. */
  readonly #looks = new Batches<undefined, void>(() => this.#send('look', {}));
  #link: HubLink | undefined;
  #isCaughtUp = false;

  constructor({ id: name, key, lostAt = Date.now() }: MachineRecord, parts: Parts) {
    this.name = name;
    this.key = key;
    this.#parts = parts;
    this.#machines = new Records(parts.store, machineKind);
    this.#cursors = new Records(parts.store, cursorKind);
    this.#mirror = new Mirror(parts.store, name, parts.audience);
    ({ sessions: this.sessions, prompts: this.prompts, inbox: this.inbox } = this.#mirror);
    this.#machines.update(name, { lostAt });
  }

  get home(): string {
    return this.#machines.get(this.name)?.home ?? '';
  }

  get agents(): Host['agents'] {
    return this.#machines.get(this.name)?.agents ?? [];
  }

  get ssh(): MachineRecord['ssh'] {
    return this.#machines.get(this.name)?.ssh;
  }

  set ssh(ssh: MachineRecord['ssh']) {
    this.#machines.update(this.name, { ssh });
  }

  get node(): string | undefined {
    return this.#machines.get(this.name)?.node;
  }

  get lostAt(): number | undefined {
    return this.#machines.get(this.name)?.lostAt;
  }

  get isReachable(): boolean {
    return this.#isCaughtUp && this.#link?.isOpen === true;
  }

  /**
   * Takes over a stream to its node, in place of any other. Resolves once the hub has caught up, with the promise of the
   * link's end. Rejects with an error that names the remedy.
   */
  async attach(
    stream: Duplex,
    options: LinkOptions,
    { mayBeAnother = false } = {},
  ): Promise<{ closed: Promise<string> }> {
    const { HubLink } = await import('./link.js');
    const { store, audience, log } = this.#parts;
    this.#end(this.#link, 'a newer link took its place');
    if (!this.#machines.get(this.name)) {
      stream.destroy();
      throw new Refusal(`The machine ${this.name} has been removed.`, { retryable: false });
    }
    const link = new HubLink(stream, this, options, log);
    this.#link = link;
    link.closed.then((reason) => this.#end(link, reason)).catch((error) => log.error('A link ended badly', error));
    const requireCurrent = (): void => {
      if (this.#link !== link || !link.isOpen) throw new Refusal(`The link to ${this.name} ended as it began.`);
    };
    const known = this.#cursors.get(this.name);
    const { home, agents, cursor } = await link.greet(known);
    requireCurrent();
    const isAfresh = known && known.log !== cursor.log;
    if (isAfresh && mayBeAnother) {
      this.detach();
      throw new Refusal(
        `The name ${this.name} is taken, and that is not the machine that had it. Choose another, or first run: panegram host remove ${this.name}`,
      );
    }
    this.#machines.update(this.name, { home, agents });
    if (isAfresh) audience.host(this, { type: 'gap', reason: 'its record of events has begun afresh' });
    this.#cursors.put({ id: this.name, ...cursor });
    await link.follow((entries, next) => this.#take(entries, next));
    requireCurrent();
    store.transaction(() => {
      this.#isCaughtUp = true;
      this.problem = undefined;
      audience.host(this, { type: 'reachable' });
      this.#machines.update(this.name, { lostAt: undefined });
    });
    log.info(`${this.name} is linked`);
    return { closed: link.closed };
  }

  async call<Name extends CommandName>(name: Name, input: Input<Name>): Promise<Output<Name>> {
    return name === 'look' ? (this.#looks.add(undefined) as Promise<Output<Name>>) : this.#send(name, input);
  }

  async lastKeyAt(): Promise<number> {
    return this.#link?.lastKeyAt ?? 0;
  }

  /** Ends its link without a word, as when the hub stops. */
  detach(): void {
    const link = this.#link;
    this.#link = undefined;
    this.#isCaughtUp = false;
    link?.close('the hub let go of it');
  }

  forget(): void {
    this.detach();
    this.#mirror.keepOnly([], { endsAgents: false });
    this.#cursors.delete(this.name);
  }

  #send<Name extends CommandName>(name: Name, input: Input<Name>): Promise<Output<Name>> {
    requireReachable(this);
    return (this.#link as HubLink).call(name, input);
  }

  /** The cursor moves in the transaction that queues what the chat makes of the entries. */
  #take(entries: (Entry | Refusal)[], cursor: Cursor): void {
    const { store, audience } = this.#parts;
    store.transaction(() => {
      let problem: Refusal | undefined;
      for (const entry of entries) {
        try {
          if (entry instanceof Refusal) throw entry;
          if (entry.type === 'machine-event') audience.host(this, entry.event);
          else this.#mirror.apply(entry);
        } catch (error) {
          if (!(error instanceof Refusal)) throw error;
          problem = error;
        }
      }
      if (problem) audience.host(this, { type: 'gap', reason: problem.message });
      this.#cursors.put({ id: this.name, ...cursor });
    });
  }

  #end(link: HubLink | undefined, reason: string): void {
    if (!link || link !== this.#link) return;
    const { store, audience, log } = this.#parts;
    const wasReachable = this.#isCaughtUp;
    this.detach();
    if (!wasReachable) return;
    this.problem = `The link ended, because ${reason}.`;
    log.warn(`The link to ${this.name} ended, because ${reason}`);
    store.transaction(() => {
      this.#machines.update(this.name, { lostAt: Date.now() });
      audience.host(this, { type: 'unreachable' });
    });
  }
}
