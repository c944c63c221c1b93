import { appendFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { replyLines, standIn, transcriptPath } from '../test/support/stand-in/index.ts';
import { openWorld } from '../test/support/world.ts';
import { figure, spread, timed } from './measure.ts';

const agents = 20;
const prompts = 12;
const promptEveryMs = 15_300;

/** Twenty agents write ten times what a group's budget lets through, and four times a minute one of them asks. */
export async function crowd() {
  const world = await openWorld({ agent: standIn, chat: 'group' });
  let chatter;
  try {
    const panes = [];
    for (let number = 0; number < agents; number++)
      panes.push(await world.launch({ name: `a${number}`, command: `SESSION_ID=s${number} claude` }));
    await world.bridge.start();
    await world.telegram.until(
      () => world.chat.topics.filter(({ botMessages }) => botMessages.length > 0).length === agents,
      { timeout: 300_000 },
    );
    let sent = 0;
    chatter = setInterval(
      () => appendFileSync(transcriptPath(world.desk, `s${sent++ % agents}`), replyLines(`reply ${sent}`)),
      300,
    );
    const samples = [];
    for (let number = 0; number < prompts; number++) {
      await sleep(promptEveryMs);
      const topic = await world.topic(`a${number}`);
      await panes[number].paste(`run file${number}`);
      samples.push(
        await timed(() =>
          panes[number]
            .press('Enter')
            .then(() => world.telegram.until(() => topic.all('Run this command?')[0], { timeout: 90_000 })),
        ),
      );
      await (await topic.card('Run this command?')).tap('Allow');
    }
    spread('Prompt to card, 20 busy agents in a group', samples, { p95: 1000 });
    figure(
      'Calls that Telegram answered with 429',
      world.telegram.calls.filter(({ status }) => status === 429).length,
      '',
      0,
    );
  } finally {
    clearInterval(chatter);
    await world.close();
  }
}
