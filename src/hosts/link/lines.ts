import type { Duplex } from 'node:stream';
import * as v from 'valibot';
import {
  AbstractMessageReader,
  AbstractMessageWriter,
  type DataCallback,
  Disposable,
  type Message,
} from 'vscode-jsonrpc/node';
import { parseJson } from '../../system/json.js';
import { maxMessageBytes } from '../protocol/link.js';
import { Refusal } from '../session.js';

const newline = 0x0a;
const maxMessagesPerSecond = 2000;
/** Parsing is what takes time and memory: millions of small values would stop the hub for a minute. */
const maxValues = 250_000;
const maxUnsentBytes = 2 * maxMessageBytes;

/** One message a line. The library's own reader would buffer whatever length the other end announces. */
export class LineReader extends AbstractMessageReader {
  readonly #stream: Duplex;
  #partial: Buffer[] = [];
  #partialBytes = 0;
  #second = { startedAt: 0, messages: 0 };

  constructor(stream: Duplex) {
    super();
    this.#stream = stream;
  }

  listen(onMessage: DataCallback): Disposable {
    const onData = (chunk: Buffer): void => {
      try {
        this.#take(chunk, onMessage);
      } catch (error) {
        this.fireError(error);
      }
    };
    this.#stream.on('data', onData).resume();
    return Disposable.create(() => this.#stream.off('data', onData));
  }

  #take(chunk: Buffer, onMessage: DataCallback): void {
    let start = 0;
    for (let end = chunk.indexOf(newline); end >= 0; start = end + 1, end = chunk.indexOf(newline, start)) {
      this.#add(chunk.subarray(start, end));
      const line = Buffer.concat(this.#partial).toString();
      [this.#partial, this.#partialBytes] = [[], 0];
      onMessage(parse(line));
      this.#pace();
    }
    this.#add(chunk.subarray(start));
  }

  #add(piece: Buffer): void {
    this.#partialBytes += piece.length;
    if (this.#partialBytes > maxMessageBytes) throw new Error(`it sent a message of more than ${limit}`);
    if (piece.length > 0) this.#partial.push(piece);
  }

  /** A flood waits in its own pipe, where it costs the other links nothing. */
  #pace(): void {
    const now = performance.now();
    if (now - this.#second.startedAt > 1000) this.#second = { startedAt: now, messages: 0 };
    if (++this.#second.messages !== maxMessagesPerSecond) return;
    this.#stream.pause();
    setTimeout(() => this.#stream.resume(), this.#second.startedAt + 1000 - now).unref();
  }
}

export class LineWriter extends AbstractMessageWriter {
  readonly #stream: Duplex;

  constructor(stream: Duplex) {
    super();
    this.#stream = stream;
  }

  async write(message: Message): Promise<void> {
    if (this.#stream.writableLength > maxUnsentBytes) this.fireError(new Error('it does not read what it is sent'));
    else if (this.#stream.writable) this.#stream.write(`${JSON.stringify(message)}\n`);
  }

  end(): void {}
}

const limit = `${maxMessageBytes / 2 ** 20} MB or ${maxValues / 1000} thousand values`;

/** Throws a Refusal for what the other end would close the link over. */
export function requireSendable<Value>(value: Value): Value {
  const json = JSON.stringify(value) ?? '';
  if (Buffer.byteLength(json) > maxMessageBytes - 1024 || hasMoreValues(json, maxValues - 100))
    throw new Refusal(`That is more than the ${limit} that can pass between machines at once.`, { retryable: false });
  return value;
}

function parse(line: string): Message {
  if (hasMoreValues(line, maxValues)) throw new Error(`it sent a message of more than ${limit}`);
  const message = line.startsWith('{') ? parseJson(v.looseObject({ jsonrpc: v.literal('2.0') }), line) : undefined;
  if (!message) throw new Error('it sent something that is not Panegram’s protocol');
  return message;
}

/** Counts without parsing: each value follows a comma or opens its parent. */
function hasMoreValues(json: string, most: number): boolean {
  if (json.length <= most) return false;
  const mark = /[",[{]/g;
  // In bounded steps, since an unbounded repeat overflows the stack on a long text.
  const inText = /(?:[^"\\]+|\\.){1,1000}/sy;
  let [values, texts] = [0, 0];
  for (let found = mark.exec(json); found; found = mark.exec(json)) {
    if (found[0] === '"' ? ++texts > 2 * most : ++values > most) return true;
    if (found[0] !== '"') continue;
    let end = mark.lastIndex;
    for (inText.lastIndex = end; inText.test(json); ) end = inText.lastIndex;
    mark.lastIndex = end + 1;
  }
  return false;
}
