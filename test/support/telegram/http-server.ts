import { once } from 'node:events';
import { createServer, STATUS_CODES } from 'node:http';
import { ApiError, tooManyRequests } from './api-error.ts';
import { botMethods } from './bot-methods.ts';
import { messageMethods } from './message-methods.ts';
import { readRequest } from './read-request.ts';
import { topicMethods } from './topic-methods.ts';

const METHODS = { ...botMethods, ...messageMethods, ...topicMethods };
const NAMES = new Map(Object.keys(METHODS).map((name) => [name.toLowerCase(), name]));
const BAD_GATEWAY = '<html><head><title>502 Bad Gateway</title></head><body><h1>502 Bad Gateway</h1></body></html>';
/** The status in the call log when the client got no response. */
const UNANSWERED = 0;

export async function listen(world) {
  // Idle connections stay open: closing one just as a client reuses it would be a fault that no test ordered.
  const server = createServer({ noDelay: true, keepAliveTimeout: 0 }, (request, response) => {
    serve(world, request, response).catch((error) => {
      if (!response.destroyed) send(response, refusal(error));
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        server.closeAllConnections();
      }),
  };
}

async function serve(world, request, response) {
  const url = new URL(request.url, 'http://127.0.0.1');
  const [, isFile, token, rest] = url.pathname.match(/^(\/file)?\/bot([^/]*)\/(.+)$/) ?? [];
  if (rest === undefined) throw new ApiError(404, 'Not Found');
  const gone = new Promise((resolve) => response.once('close', resolve));
  const { params, uploads } = await readRequest(request, url);
  const call = {
    method: isFile ? 'downloadFile' : (NAMES.get(rest.toLowerCase()) ?? rest),
    params: isFile ? { file_path: rest } : params,
    at: performance.now(),
    status: undefined,
    description: undefined,
  };
  world.calls.push(call);

  const fault = world.faults.take(call);
  if (fault.hang || fault.reset) {
    Object.assign(call, { status: UNANSWERED, description: fault.hang ? 'left hanging' : 'connection reset' });
    if (fault.reset) request.socket.destroy();
  } else {
    const reply = orderedReply(fault) ?? (await execute(world, call, { token, isFile, uploads, gone }));
    if (fault.loseResponse) {
      Object.assign(call, { status: UNANSWERED, description: 'response lost' });
      request.socket.destroy();
    } else {
      Object.assign(call, { status: reply.status, description: reply.description });
      send(response, reply);
    }
  }
  world.changed();
}

async function execute(world, call, { token, isFile, uploads, gone }) {
  const { method, params } = call;
  try {
    checkToken(world, decodeURIComponent(token));
    if (isFile) return { status: 200, type: 'application/octet-stream', body: world.files.download(params.file_path) };
    if (!Object.hasOwn(METHODS, method)) throw new ApiError(404, 'Not Found: method not found');
    const result = await METHODS[method](world, params, { uploads, gone });
    call.messageId = result?.message_id;
    return { status: 200, body: JSON.stringify({ ok: true, result }) };
  } catch (error) {
    return refusal(error);
  }
}

function checkToken(world, token) {
  if (token === world.token) return;
  if (!/^\d+:/.test(token)) throw new ApiError(401, 'Unauthorized: invalid token specified');
  throw new ApiError(401, 'Unauthorized');
}

function orderedReply({ html502, error }) {
  if (html502) return { status: 502, description: 'Bad Gateway', type: 'text/html', body: BAD_GATEWAY };
  if (!error) return undefined;
  const { retryAfter, code = retryAfter === undefined ? 500 : 429, description } = error;
  const usual = code === 429 ? tooManyRequests(retryAfter ?? 1) : new ApiError(code, STATUS_CODES[code]);
  return refusal(new ApiError(code, description ?? usual.message, usual.parameters));
}

function refusal(error) {
  const { code, message, parameters } =
    error instanceof ApiError ? error : new ApiError(500, `Internal Server Error: the emulator failed: ${error.stack}`);
  const body = JSON.stringify({ ok: false, error_code: code, description: message, parameters });
  return { status: code, description: message, retryAfter: parameters?.retry_after, body };
}

function send(response, { status, type = 'application/json', retryAfter, body }) {
  if (retryAfter !== undefined) response.setHeader('retry-after', retryAfter);
  response.writeHead(status, { 'content-type': type, 'content-length': Buffer.byteLength(body) }).end(body);
}
