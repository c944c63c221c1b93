import { existsSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { gitAt } from '../fleet/repositories.ts';
import { main } from '../support/bridge.ts';
import { launchesOf, standIn } from '../support/stand-in/index.ts';
import { until } from '../support/until.ts';
import { openWorld } from '../support/world.ts';
import { generator } from './plan.ts';
import { Victim } from './victim.ts';

/** Each step notes that it has run. The first check fails, so that every run goes through its loop. */
const workflow = `steps:
  - { id: work, task: "{task}" }
  - id: both
    parallel:
      - { id: left, in: work, run: "echo {task} left >> ~/steps; sleep 0.3" }
      - { id: right, in: work, run: "echo {task} right >> ~/steps" }
  - { id: test, in: work, run: "echo {task} test >> ~/steps; grep mended {task}", on_fail: mend, on_complete: ask }
  - { id: mend, to: work, until: idle, task: "{task} again", on_complete: test }
  - { id: ask, gate: "Go on?" }
  - { id: land, merge: work }
  - { id: last, run: "echo {task} last >> ~/steps" }
`;
const agent = `set -- $PROMPT
case "$2" in
  again) echo "$1 mend" >> ~/steps; echo mended > "$1" ;;
  When) echo "$1 work" >> ~/steps; echo first > "$1" ;;
esac
[ -z "$TOKEN" ] || panegram step pass --token "$TOKEN" || echo "panegram step pass --token $TOKEN"`;
const expected = ['last', 'left', 'mend', 'right', 'test', 'test', 'work'];

/** Runs go through every kind of step while the bridge is killed again and again, until all have ended. */
export async function playRuns(seed, { runs, kills: mostKills }) {
  const random = generator(`runs ${seed}`);
  const world = await openWorld({ agent: standIn, flood: false, env: { PANEGRAM_WORKFLOW_AGENTS: '2' } });
  const { desk, bridge, chat } = world;
  const { git, write, create, path } = gitAt(desk.home, desk.env);
  const victim = new Victim(main, bridge.env);
  const messages = () => [chat.general, ...chat.topics].flatMap(({ botMessages }) => botMessages);
  const ended = () => messages().filter(({ text }) => /^\S+ every: .*\n(It has finished|.* failed)/.test(text));
  const names = Array.from({ length: runs }, (_, at) => `file${at}`);
  const hasEnded = (name) => ended().some(({ text }) => text.includes(`: ${name}\n`));
  const tapper = setInterval(() => {
    for (const message of messages())
      for (const button of message.buttons) if (['Approve', 'Merge'].includes(button.text)) message.tap(button);
  }, 700);
  try {
    create('project');
    write('.', { 'on-prompt': agent });
    write(bridge.directory, { 'workflows/every.yaml': workflow });
    await desk.openWindow();
    const waiting = [...names];
    for (let life = 0; life < mostKills && !names.every(hasEnded); life++) {
      victim.start();
      await victim.ready();
      // Spread out, so that kills also fall into launches.
      if (life % Math.floor(mostKills / runs / 2) === 0 && waiting.length > 0) await start(waiting.shift());
      await sleep(random() ** 2 * 1500);
      await victim.kill();
    }
    victim.start();
    await victim.ready();
    for (const name of waiting) await start(name);
    await until(() => names.every(hasEnded), { timeout: 300_000 }).catch(() => {});

    const steps = existsSync(path('steps')) ? readFileSync(path('steps'), 'utf8').trim().split('\n') : [];
    const log = git('project', 'log', '--format=%s').split('\n');
    const rule = 'A run ends, and does each step once';
    const details = names.flatMap((name) => {
      const done = steps.flatMap((line) => (line.startsWith(`${name} `) ? line.split(' ')[1] : [])).sort();
      const ending = ended().find(({ text }) => text.includes(`: ${name}\n`))?.text ?? 'it has not ended';
      const counts = [
        log.filter((subject) => subject === name),
        launchesOf(desk).filter(({ cwd }) => cwd.endsWith(`/${name}`)),
      ];
      const isRight =
        String(done) === String(expected) && ending.includes('finished') && counts.every(({ length }) => length === 1);
      return isRight
        ? []
        : `${name}: steps ${done}; merges and launches ${counts.map(({ length }) => length)}; ${ending}`;
    });
    const faults = [...victim.crashes.map((code) => `exit ${code}`), ...(victim.log.match(/^\S+ error .*/gm) ?? [])];
    return {
      figures: { 'workflow runs': runs, 'kills during them': victim.kills.length },
      violations: [...details, ...faults].map((detail) => ({ rule, detail })),
      evidence: { steps, log: victim.log, chat: messages().map(({ text }) => text) },
    };
  } finally {
    clearInterval(tapper);
    await victim.kill();
    await world.close();
  }

  function start(name) {
    return bridge.run(['workflow', 'run', 'every', name], { cwd: desk.project, reject: true });
  }
}
