import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parse } from 'dotenv';
import { execa } from 'execa';
import { expect, onTestFinished } from 'vitest';
import { scenario } from '../support/scenario.ts';
import { standIn } from '../support/stand-in/index.ts';
import { until } from '../support/until.ts';

const main = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));
const unset = { TELEGRAM_BOT_TOKEN: undefined, ALLOWED_USERS: undefined, PANEGRAM_GROUP_ID: undefined };

/** A world in which Panegram has no token, user or chat yet. */
export async function newcomer({ env } = {}) {
  const world = await scenario({ agent: standIn, hooks: false, flood: false, env: { ...unset, ...env } });
  const { desk, bridge, telegram } = world;
  const envFile = join(bridge.directory, '.env');
  const write = (path, text, mode = 0o600) => {
    mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
    writeFileSync(path, text, { mode });
  };
  return Object.assign(world, {
    envFile,
    write,
    saved: () => parse(readFileSync(envFile)),
    /** Writes what setup would have written. */
    configure(chat, more = '') {
      const required = `TELEGRAM_BOT_TOKEN=${telegram.token}\nALLOWED_USERS=${telegram.owner.id}\n`;
      write(envFile, `${required}${chat ? `PANEGRAM_GROUP_ID=${chat.id}\n` : ''}${more}`);
    },
    /** Runs `panegram` in a real terminal. */
    async inTerminal(args = '', more = {}, size = { columns: 200, rows: 150 }) {
      // The desk's own server has no network, and this program must reach the emulator, as a bridge does.
      const server = ['-u', '-f', '/dev/null', '-S', desk.socket, 'new-session', '-d', '-s', 'first', 'cat'];
      await execa('tmux', server, { env: desk.env, extendEnv: false });
      const variables = Object.entries({ ...bridge.env, ...more }).filter(([, value]) => value);
      const exports = variables.map(([name, value]) => `export ${name}='${value}'\n`).join('');
      write(join(desk.root, 'run'), `${exports}node -- '${main}' ${args}\necho "exit $?"\n`);
      const pane = await desk.openWindow(size);
      world.panes.push(pane);
      await pane.submit(`sh ${join(desk.root, 'run')}`);
      onTestFinished(async () => expect(await pane.screen()).not.toContain(telegram.token.split(':')[1]));
      return Object.assign(pane, {
        async answer(question, ...keys) {
          await pane.shows(new RegExp(`◆ +${question}`));
          await pane.press(...keys);
        },
        /** The nth pairing code that was shown. */
        code: (nth = 1) =>
          until(async () => [...(await pane.screen()).matchAll(/\?start(?:group)?=([\w-]{12})/g)][nth - 1]?.[1], {
            describe: pane.screen,
          }),
      });
    },
  });
}
