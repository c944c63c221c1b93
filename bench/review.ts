import { setTimeout as sleep } from 'node:timers/promises';
import { gitAt } from '../test/fleet/repositories.ts';
import { standIn } from '../test/support/stand-in/index.ts';
import { openWorld } from '../test/support/world.ts';
import { spread, timed } from './measure.ts';

const rounds = 11;

/** Half of the files are committed on the branch. The others are rewritten for each round, so that git has seen none. */
export async function review() {
  const world = await openWorld({ agent: standIn, flood: false });
  try {
    const { git, write, create, commit } = gitAt(world.desk.home, world.desk.env);
    create('project', files(0, 2000, 'first'));
    git('project', 'switch', '-c', 'work');
    commit('project', files(0, 500, 'committed'));
    const { topic } = await world.begin();
    const other = await world.begin({ name: 'other' });
    const samples = { list: [], file: [], beside: [], alone: [] };
    for (let round = 1; round <= rounds; round++) {
      write('project', files(500, 1000, `round ${round}`));
      // The pauses keep within Telegram's budget.
      await sleep(4000);
      samples.alone.push(await timed(() => other.topic.echo('alone')));
      await sleep(3000);
      topic.say('/diff');
      const [list, beside] = await Promise.all([
        timed(() => topic.shows('1000 files changed', 1)),
        timed(() => other.topic.echo('beside')),
      ]);
      samples.list.push(list);
      samples.beside.push(beside);
      const card = await topic.card('1000 files changed');
      samples.file.push(await timed(() => card.tap(card.buttons[0]).then(() => topic.shows('file 1 of 1000', round))));
    }
    spread('/diff of 1,000 files', samples.list, { p95: 1000 });
    spread('A tap on one of them', samples.file);
    spread('A reply in another topic meanwhile', samples.beside);
    spread('Baseline: that reply alone', samples.alone);
  } finally {
    await world.close();
  }
}

/** Of a hundred lines each, with every tenth changed. */
function files(from, to, mark) {
  const text = (file) =>
    Array.from({ length: 100 }, (_, line) => `${line % 10 ? 'same' : mark} ${file} ${line}\n`).join('');
  return Object.fromEntries(
    Array.from({ length: to - from }, (_, at) => [`src/${(from + at) % 40}/${from + at}.js`, text(from + at)]),
  );
}
