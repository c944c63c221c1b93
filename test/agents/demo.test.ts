import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { startDemo } from '../../demo/demo.ts';
import { openPhone } from '../support/browser.ts';

test('in the demo’s page, a user has a bug fixed with two taps on Allow', async () => {
  const demo = await startDemo();
  onTestFinished(demo.close);
  const { page, close } = await openPhone(demo.url);
  onTestFinished(close);
  const message = (text) => page.getByRole('article', { name: 'Bot message' }).filter({ hasText: text });

  await page.getByRole('link', { name: 'cart' }).click();
  await page.getByRole('textbox', { name: 'Message', exact: true }).fill('Fix the cart total');
  await page.getByRole('button', { name: 'Send' }).click();
  for (const request of ['Edit this file?', 'Run this command?']) {
    await message(request).getByRole('button', { name: 'Allow', exact: true }).click();
  }
  expect(await message('Done in').locator('pre').innerText()).toContain('item.price * item.quantity');
  expect(await message('at the desk').count()).toBe(0);
  expect(readFileSync(join(demo.desk.project, 'cart.js'), 'utf8')).toContain('item.quantity');
});
