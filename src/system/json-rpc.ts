import { once } from 'node:events';
import { connect } from 'node:net';
import * as v from 'valibot';
import type { WebSocket } from 'ws';
import { parseJson } from './json.js';

const messageSchema = v.object({
  id: v.optional(v.union([v.string(), v.number()])),
  method: v.optional(v.string()),
  params: v.optional(v.unknown()),
  result: v.optional(v.unknown()),
  error: v.optional(v.object({ message: v.string() })),
});
export type Message = v.InferOutput<typeof messageSchema>;

const patienceMs = 10_000;

/** The server answered with an error, so it has certainly not acted. */
export class Rejected extends Error {}

/** JSON-RPC over a WebSocket on a Unix socket. */
export class RpcSocket {
  readonly #socket: WebSocket;
  readonly #waiting = new Map<Message['id'], (reply: Message | Error) => void>();
  #count = 0;

  static async open(
    path: string,
    greeting: object,
    onMessage: (message: Message) => void,
    onClose: () => void,
  ): Promise<RpcSocket> {
    const { WebSocket } = await import('ws');
    const options = { createConnection: () => connect(path), perMessageDeflate: false, handshakeTimeout: patienceMs };
    const socket = new WebSocket('ws://localhost/', options);
    const control = new RpcSocket(socket, onMessage, onClose);
    try {
      await once(socket, 'open');
      await control.call('initialize', greeting);
      control.send({ method: 'initialized' });
      return control;
    } catch (error) {
      control.close();
      throw error;
    }
  }

  private constructor(socket: WebSocket, onMessage: (message: Message) => void, onClose: () => void) {
    this.#socket = socket;
    socket.on('message', (data) => {
      const message = parseJson(messageSchema, String(data));
      if (message?.method) onMessage(message);
      else if (message) this.#waiting.get(message.id)?.(message);
    });
    socket.on('error', () => socket.terminate());
    socket.on('close', () => {
      for (const settle of this.#waiting.values()) settle(new Error('The agent’s server closed the connection'));
      onClose();
    });
  }

  call(method: string, params: object): Promise<unknown> {
    const id = `panegram-${this.#count++}`;
    return new Promise((resolve, reject) => {
      const settle = (reply: Message | Error): void => {
        clearTimeout(timer);
        this.#waiting.delete(id);
        if (reply instanceof Error) reject(reply);
        else if (reply.error) reject(new Rejected(reply.error.message));
        else resolve(reply.result);
      };
      const timer = setTimeout(() => settle(new Error(`The agent’s server did not answer ${method}`)), patienceMs);
      this.#waiting.set(id, settle);
      this.send({ id, method, params });
    });
  }

  send(message: Message): void {
    this.#socket.send(JSON.stringify(message));
  }

  close(): void {
    this.#socket.terminate();
  }
}
