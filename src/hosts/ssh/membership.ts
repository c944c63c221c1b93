import type { ItemOf } from '../../store/kind.js';
import { joinKind } from '../../store/kinds/hosts.js';
import { newId, Records } from '../../store/records.js';
import type { Store } from '../../store/store.js';
import type { Log } from '../../system/log.js';
import type { NodeServer } from '../node/server.js';
import { protocolVersion } from '../protocol/link.js';
import { Refusal } from '../session.js';
import { dial } from './dial.js';
import { keepLinked, type Link } from './redial.js';

type Join = ItemOf<typeof joinKind>;
type Route = NonNullable<Join['route']>;

/** What was typed. Whatever it leaves out stays as it was for that target. */
interface Wish {
  target: string;
  command?: string | undefined;
  name?: string | undefined;
  hostName: string;
}

/** The hub's own setting comes only with its greeting, after ssh has started. */
const silenceMs = 20_000;

interface Parts {
  store: Store;
  server: NodeServer;
  release: string;
  place: string;
  environment: NodeJS.ProcessEnv;
  stopped: AbortSignal;
  log: Log;
}

/** A node's link to the hub that it has joined, and dials itself. */
export class Membership {
  /** Why the last attempt at a link failed. */
  problem: string | undefined;
  readonly #parts: Parts;
  readonly #joins: Records<Join>;
  #dialler: AbortController | undefined;
  #isJoining = false;

  constructor(parts: Parts) {
    this.#parts = parts;
    this.#joins = new Records(parts.store, joinKind);
  }

  get route(): Route | undefined {
    return this.#joins.get('hub')?.route;
  }

  /** Dials the hub that was joined before, if any. */
  resume(first?: Link): void {
    const { route } = this;
    const { stopped, log } = this.#parts;
    this.#dialler?.abort();
    if (!route) return;
    this.#dialler = new AbortController();
    const signal = AbortSignal.any([this.#dialler.signal, stopped]);
    const onProblem = (problem: string): void => {
      this.problem = problem;
    };
    const connect = (): Promise<Link> => this.#connect(route, false, signal);
    void keepLinked({ name: 'the hub', connect, onProblem, signal, log }, first);
  }

  /** Resolves with the hub's name for this machine. When it fails, the node is as it was. */
  async join({ target, command, name, hostName }: Wish, abandoned: AbortSignal): Promise<string> {
    const { server, stopped } = this.#parts;
    // Under another name, the hub would take it for a second machine.
    const before = this.route?.target === target ? this.route : undefined;
    const route = { target, command: command ?? before?.command, name: name ?? before?.name ?? hostName };
    if (server.isLinked && before?.name === route.name && before.command === route.command) return route.name;
    if (this.#isJoining) throw new Refusal('Another `panegram join` is under way. Wait for it to end.');
    if (server.isLinked) {
      const remedy = this.route
        ? `It has joined ${this.route.target} as ${this.route.name}. To join anew, first run: panegram leave`
        : 'The hub dials it. To join instead, first run `panegram host remove` there.';
      throw new Refusal(`This machine is linked to a hub already. ${remedy}`);
    }
    this.#isJoining = true;
    this.#dialler?.abort();
    let link: (Link & { name: string }) | undefined;
    try {
      link = await this.#connect(route, true, AbortSignal.any([abandoned, stopped]));
      this.#joins.update('hub', { route: { ...route, name: link.name } });
      return link.name;
    } finally {
      this.#isJoining = false;
      this.resume(link);
    }
  }

  /** Returns the way to the hub that it had joined. */
  leave(): Route | undefined {
    const { route } = this;
    if (!route) return undefined;
    this.#joins.update('hub', { route: undefined });
    this.#dialler?.abort();
    this.problem = undefined;
    this.#parts.server.close();
    return route;
  }

  async #connect(route: Route, isJoining: boolean, signal: AbortSignal): Promise<Link & { name: string }> {
    const { server, release, place, environment } = this.#parts;
    const { node } = this.#joins.get('hub') ?? this.#joins.put({ id: 'hub', node: newId() });
    const request = { protocol: protocolVersion, release, place, node, isJoining };
    const args = ['host', 'accept', route.name];
    const { stream, name = route.name } = await dial({ ...route, args, request, environment, silenceMs, signal });
    const giveUp = (): void => void stream.destroy();
    signal.addEventListener('abort', giveUp);
    return new Promise<Link & { name: string }>((resolve, reject) => {
      const closed = server.serve(stream, () => {
        this.problem = undefined;
        // A forced command may have chosen the name. It comes back in a command line, so it has to be a plain one.
        resolve({ closed, name: /^[a-z][a-z0-9-]*$/.test(name) ? name : route.name });
      });
      closed.then((reason) => reject(new Refusal(`The link to ${route.target} ended, because ${reason}.`)), reject);
    }).finally(() => signal.removeEventListener('abort', giveUp));
  }
}
