import type { Visit } from './order.js';

const loopbackNames = ['localhost', '*.localhost', '127.0.0.1', '[::1]', '0.0.0.0'];

/**
 * Chrome's flags that keep it to the visit's servers. Every connection passes the resolver, also one to a bare address,
 * after a redirect, or from a worker or a WebSocket. Playwright's routing would miss some of these.
 */
export function fenceAround({ servers, allowed }: Visit): string[] {
  const rules = [
    ...servers.flatMap(({ port, address }) =>
      loopbackNames.map((name) => `MAP ${name}:${port} ${address.includes(':') ? `[${address}]` : address}:${port}`),
    ),
    ...allowed.map((place) => `MAP ${place} ${place}`),
    'MAP * ~NOTFOUND',
  ];
  return [
    `--host-resolver-rules=${rules.join(', ')}`,
    '--no-proxy-server',
    '--disable-quic',
    // Chrome's two headless modes spell it differently.
    '--webrtc-ip-handling-policy=disable_non_proxied_udp',
    '--force-webrtc-ip-handling-policy=disable_non_proxied_udp',
  ];
}

/** The `host:port` of an address that lies outside the visit's servers. */
export function placeOutside({ servers }: Visit, address: string): string | undefined {
  const url = URL.canParse(address) ? new URL(address) : undefined;
  if (!url || !/^(http|ws)s?:$/.test(url.protocol)) return undefined;
  const port = Number(url.port) || (url.protocol.endsWith('s:') ? 443 : 80);
  const isLoopback = loopbackNames.includes(url.hostname.replace(/^.+(?=\.localhost$)/, '*'));
  return isLoopback && servers.some((server) => server.port === port) ? undefined : `${url.hostname}:${port}`;
}
