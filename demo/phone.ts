import { randomBytes, timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { extname } from 'node:path';
import { json } from 'node:stream/consumers';
import { describeChat, findTopic, perform } from './phone-chat.ts';

const PAGE_TYPES = { '.html': 'text/html', '.css': 'text/css', '.js': 'text/javascript' };
const HEADERS = {
  'content-security-policy': "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; base-uri 'none'",
  // The address holds the secret, so a followed link must not pass it on.
  'referrer-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
  'cache-control': 'no-store',
};

/** Serves one chat of the emulator as a page that stands in for the Telegram app. */
export async function startPhone({ telegram, chat, suggestions = [], readScreen }) {
  const secret = randomBytes(24).toString('base64url');
  const snapshot = () => ({
    ...describeChat(chat),
    botName: telegram.bot.first_name,
    suggestions,
    hasTerminal: Boolean(readScreen),
  });
  const server = createServer(async (request, response) => {
    response.setHeaders(new Map(Object.entries(HEADERS)));
    const [, givenSecret = '', ...path] = request.url.split('?')[0].split('/');
    if (!isOwnPage(request) || !isSame(givenSecret, secret) || path.length === 0) {
      return send(response, 403, 'text/plain', 'Open the exact address that the demo printed.');
    }
    try {
      await route({ telegram, chat, readScreen, snapshot }, path, request, response);
    } catch (error) {
      send(response, 400, 'text/plain; charset=utf-8', error.message);
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${server.address().port}/${secret}/`,
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        server.closeAllConnections();
      }),
  };
}

/** The page can make an agent run commands. `Host` stops DNS rebinding, and `Origin` stops other sites. */
function isOwnPage({ method, headers: { host, origin }, socket }) {
  const isOwnHost = [`127.0.0.1:${socket.localPort}`, `localhost:${socket.localPort}`].includes(host);
  return isOwnHost && (origin === `http://${host}` || (origin === undefined && method === 'GET'));
}

function isSame(given, secret) {
  const [a, b] = [Buffer.from(given), Buffer.from(secret)];
  return a.length === b.length && timingSafeEqual(a, b);
}

async function route({ telegram, chat, readScreen, snapshot }, [name, id], request, response) {
  if (request.method === 'POST') {
    const result = await perform(chat, name, await json(request));
    return send(response, 200, 'application/json', JSON.stringify(result ?? {}));
  }
  if (name === 'events') return streamSnapshots(telegram, snapshot, response);
  if (name === 'files') return sendFile(chat.recordById(id)?.file, response);
  if (name === 'screens' && readScreen) {
    return send(response, 200, 'text/plain; charset=utf-8', (await readScreen(findTopic(chat, id))) ?? '');
  }
  return sendPage(name || 'index.html', response);
}

/** Sends the whole chat each time: it is small, and a page that reconnects has nothing to catch up on. */
function streamSnapshots(telegram, snapshot, response) {
  let sent;
  let scheduled;
  const push = () => {
    scheduled = undefined;
    const current = JSON.stringify(snapshot());
    if (current !== sent) response.write(`data: ${current}\n\n`);
    sent = current;
  };
  const unsubscribe = telegram.onChange(() => {
    scheduled ??= setImmediate(push);
  });
  response.once('close', () => {
    unsubscribe();
    clearImmediate(scheduled);
  });
  response.writeHead(200, { 'content-type': 'text/event-stream' });
  push();
}

/** An agent chooses what is in a document, so it is only ever a download and never a page of this origin. */
function sendFile(file, response) {
  if (!file) return send(response, 404, 'text/plain', 'No such file');
  if (file.kind === 'photo') return send(response, 200, file.data[0] === 0xff ? 'image/jpeg' : 'image/png', file.data);
  const name = encodeURIComponent(file.name).replaceAll("'", '%27');
  response.setHeader('content-disposition', `attachment; filename*=UTF-8''${name}`);
  send(response, 200, 'application/octet-stream', file.data);
}

async function sendPage(name, response) {
  if (!/^[a-z-]+\.(html|css|js)$/.test(name)) return send(response, 404, 'text/plain', 'Not found');
  const content = await readFile(new URL(`page/${name}`, import.meta.url));
  send(response, 200, `${PAGE_TYPES[extname(name)]}; charset=utf-8`, content);
}

function send(response, status, type, body) {
  response.writeHead(status, { 'content-type': type }).end(body);
}
