import type { Duplex } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import * as v from 'valibot';
import type { Store } from '../../store/store.js';
import type { Log } from '../../system/log.js';
import type { CommandName, Input } from '../host.js';
import { Connection, checked, LinkClosed } from '../link/connection.js';
import type { LocalHost } from '../local/host.js';
import type { Operation } from '../operation.js';
import { commandsIn } from '../protocol/commands.js';
import { nodeDialect } from '../protocol/dialect.js';
import * as wire from '../protocol/link.js';
import { Refusal, type SessionEvent } from '../session.js';
import { EventLog } from './event-log.js';

const greetingMs = 60_000;
const rememberedCommands = 200;
const deskPatienceMs = 200;
/** The hub decides for each of these whether the phone rings, and so needs to know who is at the desk. */
const mayRing = v.object({
  event: v.object({
    type: v.picklist(['turn-ended', 'prompt-opened', 'agent-exited', 'alert'] satisfies SessionEvent['type'][]),
  }),
});

/** A node's end of the link. It serves one hub at a time, and follows its agents with or without one. */
export class NodeServer {
  readonly #host: LocalHost;
  readonly #events: EventLog;
  readonly #release: string;
  readonly #log: Log;
  readonly #commands = commandsIn(nodeDialect(() => this.#skewMs));
  /** By id, across links. */
  readonly #outcomes = new Map<string, Promise<unknown>>();
  readonly #streams = new Map<number, (item: object) => void>();
  #link: { connection: Connection; hub: string } | undefined;
  #skewMs = 0;
  #lastStream = 0;

  constructor(store: Store, host: LocalHost, release: string, log: Log) {
    this.#host = host;
    this.#events = new EventLog(store, host);
    this.#release = release;
    this.#log = log;
    host.audience = this.#events;
  }

  get isLinked(): boolean {
    return this.#link !== undefined;
  }

  /** Serves the hub at the other end of the stream. Resolves with the reason when that is over. */
  async serve(stream: Duplex, onLinked?: () => void): Promise<string> {
    const connection = new Connection(stream, this.#log);
    let refusal: string | undefined;
    connection.onRequest('hello', v.looseObject(wire.versions.entries), (greeting) => {
      const versions = { protocol: wire.protocolVersion, release: this.#release };
      if (greeting.protocol !== versions.protocol) {
        const older = greeting.protocol < versions.protocol ? 'the hub' : 'this machine';
        refusal = `the hub runs Panegram ${greeting.release} with protocol ${greeting.protocol}, and this machine ${versions.release} with protocol ${versions.protocol}. Upgrade Panegram on ${older}, and restart it there`;
        return versions;
      }
      const welcome = this.#welcome(connection, checked(wire.greeting, greeting));
      onLinked?.();
      return { ...versions, ...welcome };
    });
    connection.listen(greetingMs);
    const reason = await connection.closed;
    if (this.#link?.connection === connection) {
      this.#link = undefined;
      this.#events.isBeingRead = false;
      this.#log.warn(`The link to the hub ended, because ${reason}. The agents are still followed`);
    }
    return refusal ?? reason;
  }

  /** Has the hub carry out what the command line asks for here. */
  forward(name: string): Operation {
    return async (input, { caller, abandoned, emit }) => {
      const { session, isAgent } = await caller();
      const idleMs = await this.#idleMs();
      const { connection } = this.#link ?? {};
      const noLink = 'This machine has no link to its hub now. See: panegram status';
      if (!connection) throw new Refusal(noLink);
      const stream = ++this.#lastStream;
      const request = { name, input, stream, sessionId: session?.id, isAgent, newest: this.#events.newest, idleMs };
      this.#streams.set(stream, emit);
      try {
        return (await connection.request('operation', request, v.object({ value: v.optional(v.unknown()) }), abandoned))
          .value;
      } catch (error) {
        throw error instanceof LinkClosed ? new Refusal('The link to the hub ended before it answered.') : error;
      } finally {
        this.#streams.delete(stream);
      }
    };
  }

  close(): void {
    const link = this.#link;
    this.#link = undefined;
    this.#events.isBeingRead = false;
    link?.connection.close('the node stopped');
  }

  #welcome(connection: Connection, { hub, now, silenceMs, cursor }: v.InferOutput<typeof wire.greeting>): object {
    if (this.#link && this.#link.hub !== hub)
      throw new Refusal('That machine is linked already, to another hub or under another name. Remove it there first.');
    const former = this.#link?.connection;
    this.#link = { connection, hub };
    // A link that is half open must not deliver, later, what the hub is about to give up for lost.
    if (former !== connection) former?.close('a newer link took its place');
    this.#skewMs = wire.skewFrom(now);
    this.#events.isBeingRead = true;
    connection.allowSilence(silenceMs);
    connection.onRequest('events', wire.eventsRequest, ({ after }, abandoned) => this.#nextBatch(after, abandoned));
    connection.onRequest('command', wire.commandRequest, (request) => this.#command(request));
    connection.onNotice('item', wire.operationItem, ({ stream, item }) => this.#streams.get(stream)?.(item));
    this.#log.info('Linked to the hub');
    const { home, agents } = this.#host;
    return { now: Date.now(), home, agents, cursor: this.#events.resume(cursor), newest: this.#events.newest };
  }

  async #nextBatch(after: number, abandoned: AbortSignal): Promise<v.InferOutput<typeof wire.batch>> {
    this.#events.noteHandled(after);
    for (;;) {
      abandoned.throwIfAborted();
      if (!this.#events.isKept) throw new Refusal('its record of events grew past the limit');
      const batch = this.#events.after(after);
      if (batch.last > after)
        return {
          ...batch,
          idleMs: batch.entries.some((entry) => v.is(mayRing, entry)) ? await this.#idleMs() : undefined,
        };
      await new Promise<void>((resolve) => {
        this.#events.onGrowth = resolve;
        abandoned.onabort = () => resolve();
      });
    }
  }

  async #command({ id, name, input, notAfter }: v.InferOutput<typeof wire.commandRequest>): Promise<object> {
    if (!Object.hasOwn(this.#commands, name)) throw new Refusal(`That machine’s Panegram cannot do this. Upgrade it.`);
    const command = this.#commands[name as CommandName];
    let outcome = this.#outcomes.get(id);
    if (!outcome) {
      // It sat in a link that was stalled, and the user has long since moved on.
      if (command.acts && Date.now() > notAfter)
        throw new Refusal('That took too long on its way, so it was not done.');
      outcome = this.#host.call(name as CommandName, checked<unknown>(command.input, input) as Input<CommandName>);
      if (command.acts) this.#outcomes.set(id, outcome);
      for (const old of [...this.#outcomes.keys()].slice(0, -rememberedCommands)) this.#outcomes.delete(old);
    }
    return { value: await outcome, newest: this.#events.newest };
  }

  /** Nothing when tmux is slow to say. */
  async #idleMs(): Promise<number | undefined> {
    const asked = this.#host.lastKeyAt().catch((error) => void this.#log.debug('tmux did not answer', error));
    const lastKeyAt = await Promise.race([asked, sleep(deskPatienceMs, undefined, { ref: false })]);
    return lastKeyAt === undefined ? undefined : Math.max(0, Math.min(Date.now(), Math.round(Date.now() - lastKeyAt)));
  }
}
