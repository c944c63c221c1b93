import type { Page } from 'playwright-core';
import { placeOutside } from './fence.js';
import { hostAndPort, maxBlocked, maxErrorLength, maxErrors, type Shot, type Visit } from './order.js';

export interface Observations extends Pick<Shot, 'errors' | 'hasMoreErrors' | 'blocked' | 'dialog' | 'status'> {
  /** The place outside the servers that the page itself has tried to go to. */
  leftFor?: string | undefined;
}

/** Notes what a page does from now on, within bounds, and lets nothing of it wait for a person. */
export function observe(page: Page, visit: Visit): Observations {
  const seen: Observations = { errors: [], hasMoreErrors: false, blocked: [], dialog: undefined, status: 0 };
  const isBlocked = (address: string): boolean => {
    const place = placeOutside(visit, address);
    return place !== undefined && !visit.allowed.includes(place);
  };

  function noteError(text: string): void {
    const error = text.slice(0, maxErrorLength);
    if (seen.errors.includes(error)) return;
    if (seen.errors.length < maxErrors) seen.errors.push(error);
    else seen.hasMoreErrors = true;
  }

  function noteRequest(address: string): void {
    const place = (isBlocked(address) && placeOutside(visit, address)) || '';
    if (hostAndPort.test(place) && !seen.blocked.includes(place) && seen.blocked.length < maxBlocked)
      seen.blocked.push(place);
  }

  page.on('console', (message) => {
    if (message.type() !== 'error') return;
    const [text, { url, lineNumber }] = [message.text(), message.location()];
    // What the fence caused is no fault of the page's, and no app is judged by its icon.
    if (text.includes('net::ERR_NAME_NOT_RESOLVED') || url.endsWith('/favicon.ico')) return;
    const line = text.startsWith('Failed to load') ? '' : `:${lineNumber + 1}`;
    noteError(url ? `${text}\n    at ${url}${line}` : text);
  });
  page.on('pageerror', ({ stack, message }) => noteError(`Uncaught ${stack || message}`));
  page.on('websocket', (socket) => noteRequest(socket.url()));
  page.on('request', (request) => {
    noteRequest(request.url());
    if (request.isNavigationRequest() && request.frame() === page.mainFrame())
      seen.leftFor ??= placeOutside(visit, request.url());
  });
  page.on('response', (response) => {
    if (response.request().isNavigationRequest() && response.frame() === page.mainFrame())
      seen.status = response.status();
  });
  // Either may be gone before it is dealt with.
  page.on('popup', (popup) => popup.close().catch(() => {}));
  page.on('dialog', (dialog) => {
    seen.dialog ??= dialog.message().slice(0, 200);
    dialog.dismiss().catch(() => {});
  });
  return seen;
}
