import { once } from 'node:events';
import { chmodSync, rmSync } from 'node:fs';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { join } from 'node:path';
import type { Duplex } from 'node:stream';
import type { Host } from '../hosts/host.js';
import type { Operation } from '../hosts/operation.js';
import { type Caller, Refusal } from '../hosts/session.js';
import type { Sessions } from '../sessions/sessions.js';
import { type Log, messageOf } from '../system/log.js';
import { UserError } from '../system/user-error.js';

const maxBodyBytes = 16 * 1024 * 1024;
/** The shorter of the limits on Linux and macOS. */
const maxSocketPathBytes = 103;

/** Throws to refuse a link to another machine, or resolves with what takes its stream. */
export type LinkHandler = (link: {
  /** Of a node that dials its hub. */
  name: string | undefined;
  /** What the other machine told the relay. */
  said: string | undefined;
  caller(): Promise<Caller>;
}) => Promise<(stream: Duplex) => Promise<void>>;

interface Parts {
  directory: string;
  /** This machine's, for hooks and to tell who calls. */
  sessions: Pick<Sessions, 'receiveHook' | 'identify'>;
  host: Host;
  operation(name: string): Operation | undefined;
  admitLink: LinkHandler;
  log: Log;
}

/** HTTP on a Unix socket that only its owner can open. The caller holds the directory's lock. */
export async function startControl(parts: Parts): Promise<{ close(): void }> {
  const { directory, log } = parts;
  const path = join(directory, 'control.sock');
  if (Buffer.byteLength(path) > maxSocketPathBytes) {
    throw new UserError(
      `PANEGRAM_DIR is too long: a socket's path may have ${maxSocketPathBytes} bytes, and ${path} has more.`,
    );
  }
  const server = createServer((request, response) => {
    route(request, response, parts).catch((error) => {
      const isExpected = error instanceof UserError || error instanceof Refusal || response.destroyed;
      if (!isExpected) log.warn('A request on the control socket failed', error);
      if (!response.headersSent) response.writeHead(400, { connection: 'close' });
      response.end(jsonLine({ error: messageOf(error) }));
    });
  });
  server.on('upgrade', (request, stream) => {
    stream.on('error', (error) => log.debug('A link failed', error));
    upgrade(request, stream, parts).catch((error) => {
      log.warn('A link failed', error);
      stream.destroy();
    });
  });
  rmSync(path, { force: true });
  await once(server.listen(path), 'listening');
  chmodSync(path, 0o600);
  return {
    close() {
      server.close();
      server.closeAllConnections();
    },
  };
}

async function upgrade(request: IncomingMessage, stream: Duplex, { admitLink, sessions, log }: Parts): Promise<void> {
  const [isLink, name] = /^\/v1\/link(?:\/([a-z0-9-]+))?$/.exec(request.url ?? '') ?? [];
  if (!isLink) return void stream.destroy();
  const { 'x-panegram-link': header, 'x-panegram-pid': pid } = request.headers;
  const said = header && Buffer.from(String(header), 'base64').toString();
  let take: Awaited<ReturnType<LinkHandler>>;
  try {
    take = await admitLink({ name, said, caller: () => sessions.identify(Number(pid) || undefined) });
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    log.info('A link was refused', error);
    const status = error.retryable ? '409 Conflict' : '403 Forbidden';
    const body = jsonLine({ error: error.message });
    return void stream.end(`HTTP/1.1 ${status}\r\nConnection: close\r\n\r\n${body}`, () => stream.destroy());
  }
  stream.write('HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: panegram\r\n\r\n');
  await take(stream);
}

async function route(
  request: IncomingMessage,
  response: ServerResponse,
  { sessions, host, operation: operationCalled }: Parts,
): Promise<void> {
  const [, agent, pid] = /^\/v1\/hooks\/([a-z-]+)\/(\d{1,10})$/.exec(request.url ?? '') ?? [];
  const name = request.url?.replace(/^\/v1\//, '') ?? '';
  const operation = operationCalled(name);
  if (request.method !== 'POST' || !(agent || operation))
    return void response.writeHead(404).end(jsonLine({ error: 'This Panegram has no such operation.' }));
  const abandoned = new AbortController();
  response.on('close', () => response.writableEnded || abandoned.abort());
  const payload = await readJson(request);
  if (agent) {
    const respond = (output?: object): unknown =>
      response.writableEnded || response.end(output && JSON.stringify(output));
    return sessions.receiveHook(agent, Number(pid), { payload, abandoned: abandoned.signal, respond });
  }
  // A reader that has stopped reading would otherwise fill the bridge's memory.
  const emit = (item: object): unknown =>
    response.writableLength > maxBodyBytes ? response.destroy() : response.write(jsonLine({ item }));
  let caller: Promise<Caller> | undefined;
  const result = await operation?.(payload, {
    host,
    caller: () => (caller ??= sessions.identify(Number(request.headers['x-panegram-pid']) || undefined)),
    abandoned: abandoned.signal,
    emit,
  });
  response.end(jsonLine({ result: result ?? null }));
}

const jsonLine = (value: object): string => `${JSON.stringify(value)}\n`;

async function readJson(request: IncomingMessage): Promise<unknown> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of request.iterator({ destroyOnReturn: false })) {
    size += chunk.length;
    if (size > maxBodyBytes) throw new Error(`The request is over the limit of ${maxBodyBytes} bytes.`);
    chunks.push(chunk);
  }
  try {
    return JSON.parse(Buffer.concat(chunks).toString('utf8'));
  } catch {
    // No UserError, so that it is logged: a hook shows nobody its answer.
    throw new Error('The request is not valid JSON.');
  }
}
