import { Api, type ApiClientOptions, GrammyError, HttpError } from 'grammy/web';
import { proxyAgent } from '../config/proxy.js';
import type { Settings } from '../config/settings.js';
import { codeOf, messageOf } from '../system/log.js';
import { createFetch } from './transport.js';

export function createApi({ botToken, apiRoot, proxy }: Pick<Settings, 'botToken' | 'apiRoot' | 'proxy'>): Api {
  const fetch = createFetch(
    proxy ? proxyAgent(proxy, { keepAlive: true }) : undefined,
  ) as unknown as ApiClientOptions['fetch'];
  // Each call has its own deadline, and an upload goes by its progress.
  return new Api(botToken, { apiRoot, timeoutSeconds: 24 * 3600, fetch });
}

/** grammY types its signal after a polyfill, and works with the real one. */
export function deadline(ms: number, also?: AbortSignal): Parameters<Api['getMe']>[0] {
  const controller = new AbortController();
  const abort = (): void => {
    also?.removeEventListener('abort', abort);
    controller.abort();
  };
  setTimeout(abort, ms).unref();
  also?.addEventListener('abort', abort);
  return controller.signal as unknown as Parameters<Api['getMe']>[0];
}

export type Failure =
  | { kind: 'flood'; waitMs: number }
  /** The call may or may not have been applied. */
  | { kind: 'outage' }
  /** The bot cannot act in this chat until someone mends something. */
  | { kind: 'locked-out' }
  /** Said of living topics too. */
  | { kind: 'topic-missing' }
  | { kind: 'topic-closed' | 'topics-off' | 'topic-forbidden' | 'message-gone' | 'unchanged' | 'refused' };

const badRequests: [RegExp, Exclude<Failure['kind'], 'flood'>][] = [
  [/not.modified/i, 'unchanged'],
  [/thread not found|TOPIC_ID_INVALID|TOPIC_DELETED/i, 'topic-missing'],
  [/not a forum/i, 'topics-off'],
  [/rights to create a topic/i, 'topic-forbidden'],
  [/TOPIC_CLOSED/, 'topic-closed'],
  [/message to \w+ not found|message can't be (edited|deleted)/i, 'message-gone'],
  [/chat not found|upgraded to a supergroup|rights to send text/i, 'locked-out'],
];

export function classify(error: unknown): Failure {
  if (!(error instanceof GrammyError)) return { kind: error instanceof HttpError ? 'outage' : 'refused' };
  if (error.error_code === 429) return { kind: 'flood', waitMs: (error.parameters.retry_after ?? 5) * 1000 };
  if (error.error_code >= 500) return { kind: 'outage' };
  if ([401, 403, 404].includes(error.error_code)) return { kind: 'locked-out' };
  return { kind: badRequests.find(([pattern]) => pattern.test(error.description))?.[1] ?? 'refused' };
}

/** Safe to show. The cause inside a network error holds the request's URL, and so the token. */
export function explain(error: unknown): string {
  if (error instanceof GrammyError) return error.description;
  if (error instanceof HttpError) return `no answer from Telegram (${codeOf(error.error) ?? 'timed out or cut off'})`;
  return messageOf(error);
}
