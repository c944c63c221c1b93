import { once } from 'node:events';
import { connect } from 'node:net';
import * as v from 'valibot';
import type { WebSocket } from 'ws';
import { parseJson } from '../../system/json.js';

const messageSchema = v.object({
  id: v.optional(v.union([v.string(), v.number()])),
  method: v.optional(v.string()),
  params: v.optional(v.unknown()),
  result: v.optional(v.unknown()),
  error: v.optional(v.object({ message: v.string() })),
});
export type Message = v.InferOutput<typeof messageSchema>;

const patienceMs = 10_000;

/** The daemon answered with an error, so it has certainly not acted. */
export class Rejected extends Error {}

/** JSON-RPC over a WebSocket on the daemon's Unix socket. */
export class ControlSocket {
  readonly #socket: WebSocket;
  readonly #waiting = new Map<Message['id'], (reply: Message | Error) => void>();
  #count = 0;

  static async open(path: string, onMessage: (message: Message) => void, onClose: () => void): Promise<ControlSocket> {
    const { WebSocket } = await import('ws');
    const options = { createConnection: () => connect(path), perMessageDeflate: false, handshakeTimeout: patienceMs };
    const socket = new WebSocket('ws://localhost/', options);
    const control = new ControlSocket(socket, onMessage, onClose);
    try {
      await once(socket, 'open');
      const clientInfo = { name: 'panegram', version: '1' };
      await control.call('initialize', { clientInfo, capabilities: { experimentalApi: true } });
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
      for (const settle of this.#waiting.values()) settle(new Error('Codex’s daemon closed the connection'));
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
      const timer = setTimeout(() => settle(new Error(`Codex’s daemon did not answer ${method}`)), patienceMs);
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
