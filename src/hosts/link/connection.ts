import { setMaxListeners } from 'node:events';
import type { Duplex } from 'node:stream';
import * as v from 'valibot';
import {
  CancellationTokenSource,
  createMessageConnection,
  type MessageConnection,
  ResponseError,
} from 'vscode-jsonrpc/node';
import { fit } from '../../system/json.js';
import { type Log, messageOf } from '../../system/log.js';
import { printable } from '../../system/printable.js';
import { UserError } from '../../system/user-error.js';
import { Refusal } from '../session.js';
import { LineReader, LineWriter, requireSendable } from './lines.js';

const beatsPerSilence = 4;
const maxUnanswered = 200;
const errorCodes = { retryable: 1, final: 2 };

/** The link is gone, so whether the request arrived is not known. */
export class LinkClosed extends Error {}

/** Requests in both directions over one stream, whose two ends each notice when the other falls silent. */
export class Connection {
  /** Resolves with the reason, which completes "… because". */
  readonly closed: Promise<string>;
  readonly #stream: Duplex;
  readonly #rpc: MessageConnection;
  readonly #log: Log;
  readonly #ending = new AbortController();
  #heart: NodeJS.Timeout | undefined;
  #silentBeats = 0;
  #clockOffsetMs = 0;
  #unanswered = { ours: 0, theirs: 0 };

  /** It reads nothing before `listen`. */
  constructor(stream: Duplex, log: Log) {
    const [reader, writer] = [new LineReader(stream), new LineWriter(stream)];
    this.#stream = stream;
    this.#log = log;
    this.#rpc = createMessageConnection(reader, writer);
    const { signal } = this.#ending;
    setMaxListeners(maxUnanswered + 10, signal);
    this.closed = new Promise((resolve) => signal.addEventListener('abort', () => resolve(signal.reason)));
    this.#rpc.onError(([error]) => this.close(error.message));
    stream.on('error', (error) => this.close(error.message));
    for (const ending of ['end', 'close']) stream.on(ending, () => this.close('the connection was closed'));
    this.onNotice('beat', v.object({ now: v.pipe(v.number(), v.finite()) }), ({ now }) => this.noteClock(now));
  }

  get isOpen(): boolean {
    return !this.#ending.signal.aborted;
  }

  /** The other end's clock. When its last word was delayed, this is behind and never ahead. */
  get theirNow(): number {
    return Date.now() + this.#clockOffsetMs;
  }

  noteClock(theirNow: number): void {
    this.#clockOffsetMs = theirNow - Date.now();
  }

  listen(silenceMs: number): void {
    if (this.#stream.destroyed) return this.close('the connection was closed');
    this.#rpc.listen();
    // Any byte counts, since a beat can wait behind a long message.
    this.#stream.on('data', () => {
      this.#silentBeats = 0;
    });
    this.allowSilence(silenceMs);
  }

  /** Beats are counted rather than time, so that a pause of this process is not taken for the other's. */
  allowSilence(silenceMs: number): void {
    clearInterval(this.#heart);
    this.#heart = setInterval(() => {
      if (++this.#silentBeats > beatsPerSilence) this.close(`it was silent for ${silenceMs / 1000} seconds`);
      else this.notify('beat', { now: Date.now() });
    }, silenceMs / beatsPerSilence).unref();
  }

  /** Rejects with the other end's Refusal, or with LinkClosed. */
  async request<Result>(
    method: string,
    params: object,
    schema: v.GenericSchema<unknown, Result>,
    signal?: AbortSignal,
  ): Promise<Result> {
    if (this.#unanswered.ours >= maxUnanswered) throw busy();
    const source = new CancellationTokenSource();
    const cancel = (): void => source.cancel();
    signal?.addEventListener('abort', cancel);
    this.#unanswered.ours++;
    let result: unknown;
    try {
      result = await this.#rpc.sendRequest(method, requireSendable(params), source.token);
    } catch (error) {
      if (!this.isOpen) throw new LinkClosed(this.#ending.signal.reason);
      if (!(error instanceof ResponseError)) throw error;
      throw new Refusal(printable(String(error.message).slice(0, 2000)), {
        retryable: error.code !== errorCodes.final,
      });
    } finally {
      this.#unanswered.ours--;
      signal?.removeEventListener('abort', cancel);
    }
    return checked(schema, result);
  }

  /** The signal fires when the asker gives up, or the link ends. */
  onRequest<Params>(
    method: string,
    schema: v.GenericSchema<unknown, Params>,
    handle: (params: Params, abandoned: AbortSignal) => unknown,
  ): void {
    this.#rpc.onRequest(method, async (params: unknown, token) => {
      const abandoned = new AbortController();
      const abandon = (): void => abandoned.abort();
      token?.onCancellationRequested?.(abandon);
      this.#ending.signal.addEventListener('abort', abandon);
      try {
        if (++this.#unanswered.theirs > maxUnanswered) throw busy();
        return requireSendable(await handle(checked(schema, params), abandoned.signal));
      } catch (error) {
        const isExpected = error instanceof Refusal || error instanceof UserError || abandoned.signal.aborted;
        if (!isExpected) this.#log.warn('A request from another machine failed', error);
        const isFinal = error instanceof Refusal && !error.retryable;
        return new ResponseError(isFinal ? errorCodes.final : errorCodes.retryable, messageOf(error));
      } finally {
        this.#unanswered.theirs--;
        this.#ending.signal.removeEventListener('abort', abandon);
      }
    });
  }

  notify(method: string, params: object): void {
    if (this.isOpen) this.#rpc.sendNotification(method, params).catch((error) => this.close(messageOf(error)));
  }

  onNotice<Params>(method: string, schema: v.GenericSchema<unknown, Params>, handle: (params: Params) => void): void {
    this.#rpc.onNotification(method, (params: unknown) => {
      const valid = fit(schema, params);
      if (valid === undefined) this.close(`it sent an invalid ${method}`);
      else handle(valid);
    });
  }

  close(reason: string): void {
    if (!this.isOpen) return;
    this.#ending.abort(reason);
    clearInterval(this.#heart);
    this.#rpc.dispose();
    this.#stream.destroy();
  }
}

/** Throws a Refusal that names the place of the mistake, and nothing of the value. */
export function checked<Value>(schema: v.GenericSchema<unknown, Value>, value: unknown): Value {
  const { success, output, issues } = v.safeParse(schema, value, { abortEarly: true });
  if (success) return output;
  const place = v.getDotPath(issues[0])?.slice(0, 100) ?? 'the top';
  throw new Refusal(`The other machine sent something invalid, at ${place}. Install the same Panegram on both.`, {
    retryable: false,
  });
}

function busy(): Refusal {
  return new Refusal(`${maxUnanswered} requests between the two machines are unanswered, which is the limit.`);
}
