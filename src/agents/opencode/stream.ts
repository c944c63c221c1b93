import type { FetchLike, ReaderLike } from 'eventsource';
import { parseJson } from '../../system/json.js';
import type { Api } from './api.js';
import { eventSchema, type ServerEvent } from './schemas.js';

/** Two heartbeats, which come every 10 s, and some slack. */
const silenceMs = 25_000;
/** A request that comes while the server starts is accepted and never answered. */
const greetingMs = 5000;

/**
 * Resolves, once the server has greeted, with the way to close the stream. It never reconnects by itself: the server
 * replays nothing, so whoever hears `onLost` has to catch up anyway.
 */
export async function openStream(
  api: Api,
  onEvent: (event: ServerEvent) => void,
  onLost: () => void,
): Promise<() => void> {
  const { EventSource } = await import('eventsource');
  return new Promise((resolve, reject) => {
    const source = new EventSource('http://opencode/event', { fetch: fetchFrom(api) });
    let greeted = false;
    const close = (): void => {
      clearTimeout(watchdog);
      source.close();
    };
    const lose = (): void => {
      close();
      if (greeted) onLost();
      else reject(new Error('OpenCode’s event stream did not open'));
    };
    let watchdog = setTimeout(lose, greetingMs);
    // In a microtask, because `eventsource` sets its own timer for a reconnect right after the event.
    source.onerror = () => queueMicrotask(lose);
    source.onmessage = ({ data }) => {
      clearTimeout(watchdog);
      watchdog = setTimeout(lose, silenceMs);
      greeted = true;
      resolve(close);
      const event = parseJson(eventSchema, data);
      if (event) onEvent(event);
    };
  });
}

/** The global `fetch` reaches no Unix socket. */
function fetchFrom(api: Api): FetchLike {
  return async (url, { signal }) => {
    const response = await api.open('/event', { timeout: 0, signal });
    const chunks = response[Symbol.asyncIterator]();
    const reader: ReaderLike = {
      read: () => chunks.next().then(({ done = false, value }) => ({ done, value })),
      cancel: async () => void response.destroy(),
    };
    return {
      url: String(url),
      status: response.statusCode ?? 0,
      redirected: false,
      headers: { get: (name) => response.headers[name]?.toString() ?? null },
      body: { getReader: () => reader },
    };
  };
}
