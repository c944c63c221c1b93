import { setTimeout as sleep } from 'node:timers/promises';
import { claude } from '../test/support/claude.ts';
import { openWorld } from '../test/support/world.ts';
import { attachTo } from './desk.ts';
import { figure, median, spread, timed } from './measure.ts';

const warmUp = 3;
const rounds = 21;

export async function reply() {
  await measureReply({ hooks: true, target: 1.3 });
  await measureReply({ hooks: false, target: 1.5 });
}

/** One real Claude Code gets prompts from the desk and from the chat in turn, so that both meet the same machine. */
async function measureReply({ hooks, target }) {
  const world = await openWorld({ agent: claude, hooks });
  let user;
  try {
    const { topic, pane } = await world.begin();
    user = attachTo(world.desk, pane);
    const atDesk = async (text) => {
      await user.submit(`${text} `);
      while (!(await user.screen()).includes(`Echo: ${text}`)) await sleep(2);
    };
    const samples = { desk: [], chat: [] };
    for (let round = -warmUp; round < rounds; round++) {
      for (const [way, send] of [
        ['desk', atDesk],
        ['chat', topic.echo],
      ]) {
        // Keeps within Telegram's budget, which would otherwise be what is measured.
        await sleep(1900);
        const ms = await timed(() => send(`${way}${round + warmUp}`));
        if (round >= 0) samples[way].push(ms);
      }
    }
    const how = hooks ? 'with hooks' : 'without hooks';
    for (const way of ['desk', 'chat']) spread(`Prompt to reply ${how}, ${way}`, samples[way]);
    figure(`Chat against desk ${how}, p50`, median(samples.chat) / median(samples.desk), '×', target);
  } finally {
    user?.leave();
    await world.close();
  }
}
