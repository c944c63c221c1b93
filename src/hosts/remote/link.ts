import type { Duplex } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import * as v from 'valibot';
import { staleMs } from '../../sessions/inbox-items.js';
import { newId } from '../../store/records.js';
import { fit } from '../../system/json.js';
import { type Log, messageOf } from '../../system/log.js';
import { printable } from '../../system/printable.js';
import { type CommandName, type Host, type Input, type Output, Unreachable } from '../host.js';
import { Connection, checked, LinkClosed } from '../link/connection.js';
import type { Operation } from '../operation.js';
import { type Commands, commandsIn } from '../protocol/commands.js';
import { type Dialect, hubDialect } from '../protocol/dialect.js';
import { type Entry, entryIn } from '../protocol/events.js';
import * as wire from '../protocol/link.js';
import { Refusal } from '../session.js';

/** So that a machine with a long backlog, or a flood, leaves time for the others. */
const pauseAfterFullBatchMs = 50;
const largestNumber = 1e15;

export interface LinkOptions {
  /** Tells this hub from any other. */
  hub: string;
  /** The hub's version of Panegram. */
  release: string;
  silenceMs: number;
  /** What the node's command line may ask for. */
  operations: Record<string, Operation>;
}

export interface Cursor {
  log: string;
  number: number;
}

type Welcome = v.InferOutput<typeof wire.welcome>;

/** The hub's end of one connection to a node. Nothing that comes in is used unchecked. */
export class HubLink {
  readonly closed: Promise<string>;
  lastKeyAt = 0;
  readonly #connection: Connection;
  readonly #host: Host;
  readonly #options: LinkOptions;
  readonly #dialect: Dialect;
  #commands: Commands | undefined;
  #skewMs = 0;
  #cursor: Cursor = { log: '', number: 0 };
  #newestAtStart = 0;
  /** Those who wait for the cursor to move, or the link to end. */
  #waiters: (() => void)[] = [];

  constructor(stream: Duplex, host: Host, options: LinkOptions, log: Log) {
    this.#connection = new Connection(stream, log);
    this.#host = host;
    this.#options = options;
    this.#dialect = hubDialect(host.key, () => this.#skewMs);
    this.closed = this.#connection.closed;
    this.closed.then(() => this.#wakeWaiters());
    this.#connection.onRequest('operation', wire.operationRequest, (request, abandoned) =>
      this.#operate(request, abandoned),
    );
    this.#connection.listen(options.silenceMs);
  }

  get isOpen(): boolean {
    return this.#connection.isOpen;
  }

  /** Closes the link when it fails. */
  async greet(cursor: Cursor | undefined): Promise<Welcome> {
    const { hub, release, silenceMs } = this.#options;
    const { name } = this.#host;
    const greeting = {
      protocol: wire.protocolVersion,
      release,
      hub: `${hub}/${name}`,
      now: Date.now(),
      silenceMs,
      cursor,
    };
    try {
      const answer = await this.#connection.request('hello', greeting, v.looseObject(wire.versions.entries));
      if (answer.protocol !== wire.protocolVersion) {
        const older = answer.protocol < wire.protocolVersion ? name : 'the hub';
        throw new Refusal(
          `${name} runs Panegram ${printable(answer.release)} with protocol ${answer.protocol}, and the hub ${release} with protocol ${wire.protocolVersion}. Upgrade Panegram on ${older}, and restart it there.`,
        );
      }
      const welcome = checked(wire.welcome, answer);
      this.#connection.noteClock(welcome.now);
      [this.#skewMs, this.#cursor, this.#newestAtStart] = [wire.skewFrom(welcome.now), welcome.cursor, welcome.newest];
      return welcome;
    } catch (error) {
      this.close(messageOf(error));
      throw this.#asRefusal(error);
    }
  }

  /** Resolves once all that the node had at the greeting has been taken. An entry that is invalid comes as a Refusal. */
  async follow(take: (entries: (Entry | Refusal)[], cursor: Cursor) => void): Promise<void> {
    this.#poll(take).catch((error) => this.close(messageOf(error)));
    await this.#reach(this.#newestAtStart).catch((error) => {
      throw this.#asRefusal(error);
    });
  }

  async call<Name extends CommandName>(name: Name, input: Input<Name>): Promise<Output<Name>> {
    this.#commands ??= commandsIn(this.#dialect);
    const { output, acts } = this.#commands[name];
    // A text is no tap: it is still wanted after a stall, and the next one must not overtake it.
    const travelMs = name === 'submit' ? staleMs : wire.maxTravelMs;
    const request = { id: newId(), name, input, notAfter: this.#connection.theirNow + travelMs };
    try {
      const { value, newest } = await this.#connection.request('command', request, wire.commandResult);
      await this.#reach(newest);
      return checked<unknown>(output, value) as Output<Name>;
    } catch (error) {
      if (!(error instanceof LinkClosed)) throw error;
      const advice = acts ? 'Whether it was done shows when it is back.' : 'Try again when it is back.';
      throw new Unreachable(`${this.#host.name} became unreachable before it answered. ${advice}`);
    }
  }

  close(reason: string): void {
    this.#connection.close(reason);
  }

  async #poll(take: (entries: (Entry | Refusal)[], cursor: Cursor) => void): Promise<void> {
    const schema = v.pipe(entryIn(this.#dialect), v.check(hasSaneNumbers));
    for (;;) {
      const after = this.#cursor.number;
      const { entries, last, idleMs } = await this.#connection.request('events', { after }, wire.batch);
      if (last <= after) throw new Error('it repeated events');
      if (!this.isOpen) return;
      this.#noteDesk(idleMs);
      const cursor = { ...this.#cursor, number: last };
      take(
        entries.map((entry) => fit(schema, entry) ?? new Refusal('it sent an event that is not valid')),
        cursor,
      );
      this.#cursor = cursor;
      this.#wakeWaiters();
      if (entries.length === wire.maxBatchEntries) await sleep(pauseAfterFullBatchMs);
    }
  }

  async #operate(request: v.InferOutput<typeof wire.operationRequest>, abandoned: AbortSignal): Promise<object> {
    const { name, input, stream, sessionId, isAgent = false, newest, idleMs } = request;
    const { operations } = this.#options;
    const operation = Object.hasOwn(operations, name) ? operations[name] : undefined;
    if (!operation) throw new Refusal('That works only on the hub.');
    // The caller's window may be newer than all that the hub has heard of.
    await this.#reach(newest);
    this.#noteDesk(idleMs);
    const host = this.#host;
    const session = host.sessions.get(fit(this.#dialect.id, sessionId) ?? '');
    const emit = (item: object): void => this.#connection.notify('item', { stream, item });
    return { value: await operation(input, { host, caller: async () => ({ session, isAgent }), abandoned, emit }) };
  }

  #noteDesk(idleMs: number | undefined): void {
    if (idleMs !== undefined) this.lastKeyAt = Date.now() - idleMs;
  }

  async #reach(number: number): Promise<void> {
    while (this.#cursor.number < number) {
      if (!this.isOpen) throw new LinkClosed(await this.closed);
      await new Promise<void>((resolve) => this.#waiters.push(resolve));
    }
  }

  #wakeWaiters(): void {
    for (const wake of this.#waiters.splice(0)) wake();
  }

  #asRefusal(error: unknown): unknown {
    return error instanceof LinkClosed
      ? new Refusal(`The link to ${this.#host.name} ended, because ${error.message}.`)
      : error;
  }
}

/** A larger one is no date, and sums of them become Infinity, which cannot be stored. */
function hasSaneNumbers<Value>(value: Value): boolean {
  if (typeof value === 'number') return Math.abs(value) <= largestNumber;
  return typeof value !== 'object' || Object.values(value ?? {}).every(hasSaneNumbers);
}
