import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';

const PROGRAMS = ['chromium', 'chromium-browser', 'google-chrome'];
const OFFLINE_FLAGS = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

/** Opens a page in a headless Chromium the size of a phone. `options` go to Playwright's `newPage`. */
export async function openPhone(url, options = {}) {
  const browser = await chromium.launch({ executablePath: findChromium(), args: OFFLINE_FLAGS });
  try {
    const page = await browser.newPage({ viewport: { width: 390, height: 844 }, locale: 'en-GB', ...options });
    await page.goto(url);
    return { page, close: () => browser.close() };
  } catch (error) {
    await browser.close();
    throw error;
  }
}

export function findChromium() {
  const folders = (process.env.PATH ?? '').split(delimiter);
  const candidates = PROGRAMS.flatMap((program) => folders.map((folder) => join(folder, program)));
  const path = process.env.CHROMIUM_PATH || candidates.find(existsSync);
  if (!path) throw new Error(`Expected one of ${PROGRAMS.join(', ')} on PATH. Install one, or set CHROMIUM_PATH.`);
  return path;
}
