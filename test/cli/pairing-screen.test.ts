import { renderUnicodeCompact } from 'uqr';
import { expect, test } from 'vitest';
import { newcomer } from './newcomer.ts';

test.each(['panegram_test_bot', 'the_longest_name_there_is_32_bot'])(
  'the QR code for a group with @%s fits 80 by 24, with its link and its warning',
  async (username) => {
    const { telegram, inTerminal, configure } = await newcomer();
    telegram.configureBot({ username });
    configure();
    const pane = await inTerminal('setup', {}, { columns: 80, rows: 24 });
    await pane.answer('Use the bot', 'Enter');
    await pane.answer('Where should', 'Down', 'Enter');
    await telegram.until(() => telegram.calls.some(({ method }) => method === 'getUpdates'));
    const [link] = await pane.shows(/https:\/\/t\.me\/[^█]+/);
    const drawn = [1, 2].map((border) => renderUnicodeCompact(link.replaceAll('\n', ''), { border }).split('\n'));
    const rows = async () => (await pane.screen()).split('\n').map((row) => row.padEnd(80));
    const whole = async () => {
      const screen = await rows();
      return drawn.find((code) => code.every((row) => screen.some((line) => line.startsWith(row))));
    };
    await expect.poll(whole).toBeDefined();
    const width = (await whole())[0].length;
    const beside = (await rows()).map((row) => row.slice(width).trim()).join(' ');
    expect(beside).toMatch(/Scan this.*\/start.*Whoever uses it can run commands as you\./);
  },
);
