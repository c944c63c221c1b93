import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer as createHttp } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { createServer as createTls } from 'node:tls';
import { execa } from 'execa';
import { expect, onTestFinished, test } from 'vitest';
import { loadSettings } from '../../src/config/settings.js';
import { startSpeech } from '../support/speech.ts';
import { newcomer } from './newcomer.ts';

test('API calls, downloads and speech all go through the proxy, whose password is never shown', async () => {
  const { desk, telegram, bridge, configure, begin } = await newcomer();
  const speech = await startSpeech();
  onTestFinished(speech.close);
  const { proxyPort, fronts, certificate, strays } = await behindProxy(desk.root, [
    telegram.apiRoot,
    speech.env.PANEGRAM_WHISPER_BASE_URL,
  ]);
  const addresses = { TELEGRAM_API_ROOT: fronts[0], PANEGRAM_WHISPER_BASE_URL: `${fronts[1]}/v1` };
  Object.assign(bridge.env, speech.env, addresses, { NODE_EXTRA_CA_CERTS: certificate });
  configure(telegram.privateChat, `HTTPS_PROXY=http://me:p%40ss@127.0.0.1:${proxyPort}`);

  const { topic } = await begin();
  // Each has a tunnel of its own, whose handshake races with the request.
  const data = await speech.record('Hello.');
  for (let count = 0; count < 12; count++) topic.sendFile({ kind: 'voice', data });
  await topic.shows('Hello.', 12);
  expect(strays).toEqual([]);

  const refused = await bridge.run(['doctor'], { env: { https_proxy: `me:mistaken@127.0.0.1:${proxyPort}` } });
  expect(refused.stdout).toMatch(new RegExp(`^wrong .*through the proxy 127.0.0.1:${proxyPort}`, 'm'));
  expect(refused.stdout + refused.stderr + bridge.log).not.toMatch(/mistaken|p%40ss|p@ss/);
});

const load = (more) =>
  loadSettings({ environment: { HOME: '/nonexistent', TELEGRAM_BOT_TOKEN: '1:a', ALLOWED_USERS: '1', ...more } });

test.each([
  [{}, true],
  [{ NO_PROXY: 'localhost, Telegram.org' }, false],
  [{ no_proxy: '.telegram.org' }, false],
  [{ NO_PROXY: 'api.telegram.org:443' }, false],
  [{ NO_PROXY: '*' }, false],
  [{ NO_PROXY: 'gram.org,api.telegram.org:8443,' }, true],
  [{ TELEGRAM_API_ROOT: 'http://localhost:8081' }, false],
])('with %j, the proxy is used: %s', (environment, used) => {
  expect(load({ HTTPS_PROXY: 'proxy:3128', ...environment }).proxy).toBe(used ? 'http://proxy:3128' : undefined);
});

test.each(['socks5://me:hunter2@proxy:1080', 'http://me:hunter2%@proxy', 'http://me:1/hunter2@proxy'])(
  '%s is refused without being quoted',
  (address) => expect(() => load({ HTTPS_PROXY: address })).toThrow(/^(?!.*hunter2)HTTPS_PROXY .* not an HTTP proxy/s),
);

/** Puts TLS before each server, and a CONNECT proxy before those. `strays` are connections that avoided the proxy. */
async function behindProxy(directory, urls) {
  const [key, certificate] = [join(directory, 'key.pem'), join(directory, 'certificate.pem')];
  const subject = ['-subj', '/CN=localhost', '-addext', 'subjectAltName=IP:127.0.0.1,DNS:localhost'];
  await execa('openssl', [
    'req',
    '-x509',
    '-newkey',
    'rsa:2048',
    '-nodes',
    '-keyout',
    key,
    '-out',
    certificate,
    ...subject,
  ]);
  const listen = async (server) => {
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close());
    return server.address().port;
  };
  const tunnels = new Set();
  const strays = [];
  const front = (url) =>
    createTls({ key: readFileSync(key), cert: readFileSync(certificate) }, (socket) => {
      if (!tunnels.has(socket.remotePort)) strays.push(url);
      splice(socket, connect(new URL(url).port, '127.0.0.1'));
    });
  const ports = await Promise.all(urls.map((url) => listen(front(url))));
  const proxy = createHttp().on('connect', ({ url, headers }, socket) => {
    const port = ports.find((each) => url === `localhost:${each}`);
    if (!port || headers['proxy-authorization'] !== `Basic ${btoa('me:p@ss')}`)
      return socket
        .on('error', () => {})
        .end('HTTP/1.1 407 Proxy Authentication Required\r\ncontent-length: 0\r\n\r\n');
    const upstream = connect(port, '127.0.0.1', () => {
      tunnels.add(upstream.localPort);
      socket.write('HTTP/1.1 200 OK\r\n\r\n');
    });
    splice(socket, upstream);
  });
  return {
    proxyPort: await listen(proxy),
    fronts: ports.map((port) => `https://localhost:${port}`),
    certificate,
    strays,
  };
}

/** Not `pipeline`, which destroys one side when the other closes, with the end of a response still unsent. */
function splice(one, other) {
  one.pipe(other).pipe(one);
  one.on('error', () => other.end());
  other.on('error', () => one.end());
}
