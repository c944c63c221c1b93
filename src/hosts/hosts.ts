import { Listeners } from '../sessions/listeners.js';
import { machineKind } from '../store/kinds/hosts.js';
import { idLength, idOf, Records } from '../store/records.js';
import type { Store } from '../store/store.js';
import type { Log } from '../system/log.js';
import { type Audience, type Host, type HostEvent, Unreachable } from './host.js';
import type { LocalHost } from './local/host.js';
import { type MachineRecord, RemoteHost } from './remote/host.js';
import { Refusal, type Session, type SessionEvent, type SessionListener } from './session.js';

const keyLength = 5;
const maxMachines = 100;
const keyOf = (name: string): string => idOf('machine', name).slice(0, keyLength);

/** The hub's machines: this one, and any others. */
export class Hosts {
  readonly local: Host;
  /** Announces to the listeners. */
  readonly audience: Audience;
  readonly #store: Store;
  readonly #log: Log;
  readonly #machines: Records<MachineRecord>;
  readonly #remotes = new Map<string, RemoteHost>();
  readonly #sessionListeners: Listeners<Session, SessionEvent>;
  readonly #hostListeners: Listeners<Host, HostEvent>;
  readonly #visitors: ((host: Host) => void)[] = [];

  constructor(store: Store, local: LocalHost, log: Log) {
    this.local = local;
    this.#store = store;
    this.#log = log;
    this.#machines = new Records(store, machineKind);
    this.#sessionListeners = new Listeners(store, log);
    this.#hostListeners = new Listeners(store, log);
    this.audience = {
      session: (session, event) => this.#sessionListeners.tell(session, event),
      host: (host, event) => this.#hostListeners.tell(host, event),
    };
    local.audience = this.audience;
    for (const machine of this.#machines.all()) this.#follow(machine);
  }

  /** This machine first. */
  all(): Host[] {
    return [this.local, ...this.#remotes.values()];
  }

  get remotes(): RemoteHost[] {
    return [...this.#remotes.values()];
  }

  get areSeveral(): boolean {
    return this.#remotes.size > 0;
  }

  /** With no name, this machine. */
  find(name: string | undefined): Host | undefined {
    return name === undefined
      ? this.local
      : (this.#remotes.get(name) ?? (name === this.local.name ? this.local : undefined));
  }

  /** For a name that someone typed. */
  named(typed: string): Host {
    const host = this.find(typed.toLowerCase());
    if (host) return host;
    const names = this.all().map(({ name }) => name);
    throw new Refusal(`There is no machine called ${typed}. The machines are: ${names.join(', ')}.`);
  }

  /** The machine of a session, also of one that has ended. */
  of({ host: name }: Pick<Session, 'host'>): Host {
    const host = this.find(name);
    if (!host) throw new Unreachable(`The machine ${name} has been removed.`, { retryable: false });
    return host;
  }

  /** By the id of a session, a prompt or a text. */
  owning(id: string): Host | undefined {
    const key = id.slice(0, -idLength);
    return key === '' ? this.local : this.remotes.find((host) => host.key === key);
  }

  /** Makes a machine known. It is unreachable until it has a link. */
  add(name: string, ssh: MachineRecord['ssh'], node?: string): RemoteHost {
    this.requireFree(name);
    return this.#follow(this.#machines.put({ id: name, key: keyOf(name), ssh, node, home: '', agents: [] }));
  }

  /** Throws a Refusal unless a machine of this name can be added. */
  requireFree(name: string): void {
    if (!/^[a-z][a-z0-9-]{0,23}$/.test(name))
      throw new Refusal('A machine’s name has up to 24 lower-case letters, digits and hyphens, a letter first.');
    if (this.find(name) || this.remotes.some((host) => host.key === keyOf(name)))
      throw new Refusal(`The name ${name} is taken. Choose another, or see: panegram host list`);
    if (this.#remotes.size >= maxMachines) throw new Refusal(`${maxMachines} machines is the limit.`);
  }

  /** Its agents run on, and the hub forgets them. */
  remove(host: RemoteHost): void {
    this.#store.transaction(() => {
      this.audience.host(host, { type: 'removed' });
      host.forget();
      this.#machines.delete(host.name);
    });
    this.#remotes.delete(host.name);
  }

  onSession(listener: SessionListener): void {
    this.#sessionListeners.add(listener);
  }

  onHost(listener: (host: Host, event: HostEvent) => void): void {
    this.#hostListeners.add(listener);
  }

  /** Calls `visit` with each machine, also with those that are added later. */
  visitEach(visit: (host: Host) => void): void {
    this.#visitors.push(visit);
    for (const host of this.all()) visit(host);
  }

  #follow(machine: MachineRecord): RemoteHost {
    const host = new RemoteHost(machine, { store: this.#store, audience: this.audience, log: this.#log });
    this.#remotes.set(host.name, host);
    for (const visit of this.#visitors) visit(host);
    return host;
  }
}
