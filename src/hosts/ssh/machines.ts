import type { Duplex } from 'node:stream';
import type { Log } from '../../system/log.js';
import type { Hosts } from '../hosts.js';
import { protocolVersion } from '../protocol/link.js';
import type { MachineRecord, RemoteHost } from '../remote/host.js';
import type { LinkOptions } from '../remote/link.js';
import { Refusal } from '../session.js';
import { dial } from './dial.js';
import type { LinkRequest } from './handshake.js';
import { keepLinked, type Link } from './redial.js';

type Route = NonNullable<MachineRecord['ssh']>;

export interface MachinesParts {
  hosts: Hosts;
  link: LinkOptions;
  place: string;
  environment: NodeJS.ProcessEnv;
  stopped: AbortSignal;
  log: Log;
}

/** The hub's links: it dials the machines that were added, and admits those that join. */
export class Machines {
  readonly #parts: MachinesParts;
  readonly #diallers = new Map<RemoteHost, AbortController>();

  constructor(parts: MachinesParts) {
    this.#parts = parts;
    for (const host of parts.hosts.remotes) this.#keepLinked(host);
  }

  /** Resolves once its sessions are known. When it fails, the hub is as it was. */
  async add(name: string, route: Route, abandoned: AbortSignal): Promise<RemoteHost> {
    const { hosts, link, stopped } = this.#parts;
    const known = hosts.remotes.find((host) => host.name === name);
    const isSame = known?.ssh?.target === route.target && known.ssh.command === route.command;
    if (known?.ssh && !known.isReachable) return this.#dialNow(known, route, abandoned);
    if (isSame) return known;
    hosts.requireFree(name);
    const stream = await this.#dial(route, AbortSignal.any([abandoned, stopped]));
    let host: RemoteHost | undefined;
    try {
      host = hosts.add(name, route);
      this.#keepLinked(host, await host.attach(stream, link));
      return host;
    } catch (error) {
      stream.destroy();
      if (host) this.remove(host);
      throw error;
    }
  }

  /** Throws a Refusal unless the node may have this name. Returns what takes its stream. */
  admit(name: string, { node, isJoining, place }: Partial<LinkRequest>): (stream: Duplex) => Promise<void> {
    const { hosts, link } = this.#parts;
    const refusal = (message: string): Refusal => new Refusal(message, { retryable: false });
    if (place === this.#parts.place) throw refusal('That is this very machine, whose agents the hub follows already.');
    const known = hosts.remotes.find((host) => host.name === name);
    if (name === hosts.local.name || (known && (known.ssh || known.node !== node)))
      throw refusal(
        `The name ${name} is taken by ${known ? 'another machine' : 'the hub'}. Join under another with --name, or change the name in the key’s line in authorized_keys.${known ? ` If that machine is gone, run on the hub: panegram host remove ${name}` : ''}`,
      );
    if (!known && !isJoining)
      throw refusal(`${name} was removed from the hub. Stop dialling with \`panegram leave\`, or join again.`);
    if (!known) hosts.requireFree(name);
    return async (stream) => {
      const host = known ?? hosts.add(name, undefined, node);
      try {
        await host.attach(stream, link);
      } catch (error) {
        // Once greeted, the node believes that it has joined, and dials again.
        if (!known && !host.home) this.remove(host);
        throw error;
      }
    };
  }

  remove(host: RemoteHost): void {
    const { hosts } = this.#parts;
    this.#diallers.get(host)?.abort();
    this.#diallers.delete(host);
    if (hosts.find(host.name) === host) hosts.remove(host);
  }

  /** After a refused key, the next attempt could be minutes away. A machine that has moved keeps its topics. */
  async #dialNow(host: RemoteHost, route: Route, abandoned: AbortSignal): Promise<RemoteHost> {
    const { hosts, link, stopped } = this.#parts;
    this.#diallers.get(host)?.abort();
    let linked: Link | undefined;
    try {
      const stream = await this.#dial(route, AbortSignal.any([abandoned, stopped]));
      linked = await host.attach(stream, link, { mayBeAnother: route.target !== host.ssh?.target });
      host.ssh = route;
      return host;
    } finally {
      if (hosts.find(host.name) === host) this.#keepLinked(host, linked);
    }
  }

  #keepLinked(host: RemoteHost, first?: Link): void {
    const { link, stopped, log } = this.#parts;
    const { name, ssh: route } = host;
    if (!route) return;
    const dialler = new AbortController();
    this.#diallers.get(host)?.abort();
    this.#diallers.set(host, dialler);
    const signal = AbortSignal.any([dialler.signal, stopped]);
    const connect = async (): Promise<Link> => host.attach(await this.#dial(route, signal), link);
    const onProblem = (problem: string): void => {
      host.problem = problem;
    };
    void keepLinked({ name, connect, onProblem, signal, log }, first);
  }

  async #dial(route: Route, signal: AbortSignal): Promise<Duplex> {
    const { link, place, environment } = this.#parts;
    const request = { protocol: protocolVersion, release: link.release, place };
    const args = ['node', '--stdio'];
    return (await dial({ ...route, args, request, environment, silenceMs: link.silenceMs, signal })).stream;
  }
}
