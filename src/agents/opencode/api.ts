import { type IncomingMessage, request } from 'node:http';
import { text } from 'node:stream/consumers';
import type * as v from 'valibot';
import { parseJson } from '../../system/json.js';
import { Refusal } from '../agent.js';
import { type Message, messagesSchema } from './schemas.js';

const patienceMs = 20_000;
/** A reading holds the pane's lock, and is simply tried again. */
const readingMs = 4000;

export type Endpoint = { socketPath: string } | { host: string; port: number; auth: string | undefined };

/** OpenCode's server, on its own port or on the plugin's socket. */
export class Api {
  readonly #endpoint: Endpoint;

  constructor(endpoint: Endpoint) {
    this.#endpoint = endpoint;
  }

  async get<Schema extends v.GenericSchema>(path: string, schema: Schema): Promise<v.InferOutput<Schema>> {
    return read(await this.open(path), path, schema);
  }

  /** Resolves with nothing when there is no such thing. */
  async find<Schema extends v.GenericSchema>(path: string, schema: Schema): Promise<v.InferOutput<Schema> | undefined> {
    const response = await this.open(path);
    return response.statusCode === 404 ? void response.resume() : read(response, path, schema);
  }

  async create<Schema extends v.GenericSchema>(path: string, schema: Schema): Promise<v.InferOutput<Schema>> {
    return read(await this.open(path, { body: {} }), path, schema);
  }

  /** Resolves with false when what the path names is gone. A timeout of 0 waits for as long as it takes. */
  async post(path: string, body: object = {}, timeout = patienceMs): Promise<boolean> {
    const { statusCode = 0 } = (await this.open(path, { body, timeout })).resume();
    if (statusCode >= 300 && statusCode !== 404) throw new Refusal(`OpenCode refused that, with status ${statusCode}.`);
    return statusCode !== 404;
  }

  /** A conversation in pages from its end. Each page is oldest first. */
  async *pages(session: string, size: number): AsyncGenerator<Message[]> {
    for (let before = ''; ; ) {
      const path = `/session/${session}/message?limit=${size}${before}`;
      const response = await this.open(path);
      if (response.statusCode === 404) return void response.resume();
      yield await read(response, path, messagesSchema);
      const cursor = response.headers['x-next-cursor'];
      if (!cursor) return;
      before = `&before=${encodeURIComponent(String(cursor))}`;
    }
  }

  open(
    path: string,
    {
      body,
      timeout = body ? patienceMs : readingMs,
      signal,
    }: { body?: object; timeout?: number; signal?: AbortSignal } = {},
  ): Promise<IncomingMessage> {
    return new Promise((resolve, reject) => {
      const options = { method: body ? 'POST' : 'GET', headers: { 'content-type': 'application/json' }, agent: false };
      const call = request({ ...this.#endpoint, ...options, path, timeout, signal }, resolve);
      call.on('timeout', () => call.destroy(new ServerFault('OpenCode did not answer in time')));
      call.on('error', reject).end(body && JSON.stringify(body));
    });
  }
}

/** Asking again cannot help. The message completes "… because". */
export class Unintelligible extends Error {}

/** The server failed, and may do better next time. */
export class ServerFault extends Error {}

async function read<Schema extends v.GenericSchema>(
  response: IncomingMessage,
  path: string,
  schema: Schema,
): Promise<v.InferOutput<Schema>> {
  const body = await text(response);
  const route = path.replace(/\?.*/, '').replace(/(ses|msg)_\w+/g, ':id');
  if ((response.statusCode ?? 0) >= 500)
    throw new ServerFault(`OpenCode answered ${route} with ${response.statusCode}`);
  if (response.statusCode === 401) throw new Unintelligible('its server wants a password that Panegram cannot find');
  const value = response.statusCode === 200 ? parseJson(schema, body) : undefined;
  if (value === undefined) throw new Unintelligible(`its server answers ${route} in an unknown way`);
  return value;
}
