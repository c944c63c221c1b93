import { setTimeout as sleep } from 'node:timers/promises';
import { type Browser, type CDPSession, chromium, errors, type Page } from 'playwright-core';
import { messageOf } from '../system/log.js';
import { UserError } from '../system/user-error.js';
import { fenceAround } from './fence.js';
import { observe } from './observe.js';
import { type Order, type Shot, startMs } from './order.js';

const phone = { width: 390, height: 844, deviceScaleFactor: 2, mobile: true };
const desktop = { width: 1280, height: 800, deviceScaleFactor: 1, mobile: false };
/** At twice this, a phone's picture is as tall as Chrome can draw. */
const maxPageHeight = 8000;
/** For an app that draws what it fetches after it has loaded. */
const settleMs = 2000;
const movedOn = /Not attached to an active page|Unable to capture screenshot|context was destroyed/;
const secureOnly = /ERR_(EMPTY_RESPONSE|CONNECTION_RESET|INVALID_HTTP_RESPONSE)/;

/** Starts a browser, and leaves it to end with this process. Throws a UserError that says what the page did. */
export async function visit(order: Order, onStarted: (pid: number) => void): Promise<Shot> {
  const browser = await launch(order);
  const { processInfo } = await (await browser.newBrowserCDPSession()).send('SystemInfo.getProcessInfo');
  for (const { type, id } of processInfo) if (type === 'browser') onStarted(id);
  try {
    return await shoot(browser, order, 'http');
  } catch (error) {
    if (!secureOnly.test(messageOf(error))) throw explained(error, order);
    // That is how a server which speaks only TLS answers.
    return shoot(browser, order, 'https').catch(() => Promise.reject(explained(error, order)));
  }
}

async function launch(order: Order, chromiumSandbox = process.getuid?.() !== 0): Promise<Browser> {
  const args = [...fenceAround(order), '--js-flags=--max-old-space-size=1024'];
  try {
    return await chromium.launch({ executablePath: order.program, args, chromiumSandbox, timeout: startMs });
  } catch (error) {
    // Chrome has no sandbox as root, nor in most containers.
    if (chromiumSandbox && /sandboxing failed|No usable sandbox/i.test(messageOf(error))) return launch(order, false);
    const said = /\[err\] (.+)/.exec(
      messageOf(error)
        .split('\n')
        .findLast((line) => line.includes('[err] ')) ?? '',
    )?.[1];
    throw new UserError(`${order.program} did not start: ${(said ?? firstLine(error)).slice(0, 300)}`);
  }
}

async function shoot(browser: Browser, order: Order, scheme: string): Promise<Shot> {
  const { port, path, timeoutMs } = order;
  const page = await browser.newPage({ viewport: null, acceptDownloads: false, ignoreHTTPSErrors: scheme === 'https' });
  // Playwright's own screenshot waits for every font, and draws a page that a phone shows small at its full size.
  const session = await page.context().newCDPSession(page);
  await session.send('Emulation.setDeviceMetricsOverride', order.desktop ? desktop : phone);
  await session.send('Emulation.setTouchEmulationEnabled', { enabled: !order.desktop });
  const seen = observe(page, order);
  const requireStayed = (): void => {
    if (seen.leftFor)
      throw new UserError(`The page leads away to ${seen.leftFor.slice(0, 100)}, which this session does not serve.`);
  };
  try {
    await page.goto(`${scheme}://localhost:${port}${path}`, { waitUntil: 'commit', timeout: timeoutMs });
    const taken = await captureAtRest(page, session, order);
    requireStayed();
    if (!/^(https?|blob|about):/.test(page.url())) throw new UserError('The page went on to one that did not load.');
    return { ...seen, ...taken, address: page.url().slice(0, 300) };
  } catch (error) {
    requireStayed();
    throw error;
  }
}

type Capture = Pick<Shot, 'png' | 'title' | 'isCut'>;

async function captureAtRest(
  page: Page,
  session: CDPSession,
  order: Order,
  tries = 3,
): Promise<Capture & { wasLoading: boolean }> {
  const { full, timeoutMs } = order;
  const wasLoading = !(await reaches(page, 'load', timeoutMs / 4));
  if (!wasLoading) await reaches(page, 'networkidle', settleMs);
  const drawMs = full ? timeoutMs : timeoutMs / 2;
  try {
    const taken = await Promise.race([capture(page, session, full, wasLoading), sleep(drawMs)]);
    if (taken) return { ...taken, wasLoading };
  } catch (error) {
    // A dev server reloads its page once it has built the dependencies.
    if (tries > 1 && movedOn.test(messageOf(error))) return captureAtRest(page, session, order, tries - 1);
    throw error;
  }
  throw new UserError(
    `The page hangs: it was not drawn within ${drawMs / 1000} s. A script may be busy, or may never arrive.`,
  );
}

async function reaches(page: Page, state: 'load' | 'networkidle', timeout: number): Promise<boolean> {
  try {
    await page.waitForLoadState(state, { timeout });
    return true;
  } catch (error) {
    if (error instanceof errors.TimeoutError) return false;
    throw error;
  }
}

async function capture(page: Page, session: CDPSession, full: boolean, isLoading: boolean): Promise<Capture> {
  // A page that waits for a style sheet is not drawn at all.
  if (isLoading) await session.send('Page.stopLoading');
  const { cssContentSize: content, cssVisualViewport: view } = await session.send('Page.getLayoutMetrics');
  // On a phone, a page that is not made for one is laid out wide and shown small.
  const { scale, clientWidth: width } = view;
  const tallest = maxPageHeight / scale;
  const clip = { x: 0, y: 0, width, height: Math.min(content.height, tallest), scale };
  const { data } = await session.send('Page.captureScreenshot', full ? { clip, captureBeyondViewport: true } : {});
  const title = (await page.title()).slice(0, 100);
  return { png: Buffer.from(data, 'base64'), title, isCut: full && content.height > tallest };
}

function explained(error: unknown, { port, timeoutMs }: Order): UserError {
  if (error instanceof UserError) return error;
  if (error instanceof errors.TimeoutError)
    return new UserError(`The page hangs: port ${port} did not answer within ${timeoutMs / 1000} s.`);
  const causes: [RegExp, string][] = [
    [/ERR_CONNECTION_REFUSED/, `Nothing listens on port ${port}.`],
    [secureOnly, `Port ${port} does not answer like a web server.`],
    [/ERR_UNSAFE_REDIRECT|ERR_UNKNOWN_URL_SCHEME/, 'The page leads away to an address that is not on the web.'],
    [/ERR_TOO_MANY_REDIRECTS/, 'The page redirects in a circle.'],
    [/ERR_UNSAFE_PORT/, `Browsers refuse port ${port}. Serve the page on another.`],
    [/ERR_HTTP_RESPONSE_CODE_FAILURE/, 'The server answers with an error, and with no page.'],
    [/ERR_INVALID_AUTH_CREDENTIALS/, 'The page asks for a password, which a preview cannot give.'],
    [/Download is starting|ERR_ABORTED/, 'That address gives a download or nothing, and no page.'],
    [movedOn, 'The page could not be drawn. It may keep reloading.'],
    [/crashed/i, 'The page crashed the browser. It may use too much memory.'],
  ];
  const cause = causes.find(([pattern]) => pattern.test(firstLine(error)))?.[1];
  return new UserError(cause ?? `The page could not be shown: ${firstLine(error).slice(0, 200)}`);
}

function firstLine(error: unknown): string {
  return messageOf(error).replace(/^\w+\.\w+: |\n[\s\S]*/g, '');
}
