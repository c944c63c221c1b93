import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ledgerOf, standIn } from '../test/support/stand-in/index.ts';
import { openWorld } from '../test/support/world.ts';
import { attachTo } from './desk.ts';
import { spread, timed } from './measure.ts';

const rounds = 21;

async function once(check) {
  while (!check()) await sleep(1);
}

/** What the bridge adds, against an agent that itself takes next to no time. */
export async function steps() {
  const world = await openWorld({ agent: standIn });
  let user;
  try {
    const { topic, pane } = await world.begin();
    user = attachTo(world.desk, pane);
    const { project, home } = world.desk;
    const folder = join(home, '.claude/sessions');
    const isWaiting = () => readFileSync(join(folder, readdirSync(folder)[0]), 'utf8').includes('"waiting"');
    const arrives = (text) => once(() => ledgerOf(project).prompts.includes(text));
    const samples = { desk: [], update: [], card: [], tap: [] };
    for (let round = -2; round < rounds; round++) {
      const name = `file${round}`;
      const record = async (step, work) => {
        const ms = await timed(work);
        if (round >= 0) samples[step].push(ms);
      };
      // The pauses keep within Telegram's budget.
      await sleep(2600);
      await record('desk', async () => {
        await user.submit(`desk ${round}`);
        await arrives(`desk ${round}`);
      });
      await sleep(2600);
      await record('update', () => topic.say(`run ${name}`) && arrives(`run ${name}`));
      await once(isWaiting);
      await record('card', () => topic.card(`touch ${name}\n`));
      await sleep(300);
      await record(
        'tap',
        async () =>
          (await (await topic.card(`touch ${name}\n`)).tap('Allow')) && once(() => existsSync(join(project, name))),
      );
    }
    spread('Baseline: paste and Enter straight through tmux', samples.desk);
    spread('Update to pane', samples.update, { p95: 60 });
    spread('Prompt to card, with the hook’s process', samples.card, { p95: 60 });
    spread('Tap to agent', samples.tap, { p95: 60 });
  } finally {
    user?.leave();
    await world.close();
  }
}
