// Takes the README's pictures from the demo: node --import tsx/esm demo/pictures.ts
import { fileURLToPath } from 'node:url';
import sharp from 'sharp';
import { openPhone } from '../test/support/browser.ts';
import { startDemo } from './demo.ts';

const demo = await startDemo();
const { page, close } = await openPhone(demo.url);
try {
  const message = (text) => page.getByRole('article', { name: 'Bot message' }).filter({ hasText: text });
  const tap = (text, name) => message(text).getByRole('button', { name, exact: true }).click();
  const send = (name) => page.getByRole('group', { name: 'Suggestions' }).getByRole('button', { name }).click();
  const shots = [];
  const shoot = async (text) => {
    await message(text).waitFor();
    await page.waitForTimeout(1500);
    shots.push(
      await sharp(await page.screenshot())
        .resize({ width: 520 })
        .png()
        .toBuffer(),
    );
  };

  await page.getByRole('link', { name: 'cart' }).click();
  await send('Fix the cart total');
  await shoot('Edit this file?');
  await tap('Edit this file?', 'Allow');
  await tap('Run this command?', 'Allow');
  await message('Done in').waitFor();
  await tap('Done in', '1 file changed');
  await tap('The turn that ended', 'cart.js');
  await message('file 1 of 1').getByRole('button', { name: 'Reply' }).dispatchEvent('click');
  await page.getByRole('textbox', { name: 'Message', exact: true }).fill('Count a missing quantity as 1');
  await page.keyboard.press('Enter');
  await shoot('not sent yet');
  await send('/sessions');
  await send('/live');
  await shoot('Live');
  const path = fileURLToPath(new URL('../docs/phone.png', import.meta.url));
  await sharp(shots, { join: { across: shots.length, shim: 24, background: 'white' } })
    .png({ palette: true })
    .toFile(path);
} finally {
  await close();
  await demo.close();
}
