import { spawnSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { claude } from '../test/support/claude.ts';
import { childrenOf } from '../test/support/desk.ts';
import { openMachine } from '../test/support/machine.ts';
import { standIn } from '../test/support/stand-in/index.ts';
import { openWorld } from '../test/support/world.ts';
import { cpuMs, figure, median, memoryMb, proportionalMemoryMb, spread, timed } from './measure.ts';

const warmUp = 3;
const rounds = 41;
const machines = 20;
const agentsEach = 10;
/** Long enough to hold several of the slowest sweep. */
const spanMs = 60_000;

/** One hub writes in turn to a real Claude Code of its own, and to one that it reaches through ssh. */
export async function remoteReply() {
  const world = await openWorld({ agent: claude });
  try {
    const far = await openMachine(world, { agent: claude });
    const local = await world.begin({ name: 'local' });
    await far.add();
    const ways = { local, remote: await far.begin({ name: 'remote' }) };
    const samples = { local: [], remote: [] };
    for (let round = -warmUp; round < rounds; round++) {
      for (const [way, { topic }] of Object.entries(ways)) {
        // Keeps within Telegram's budget, which would otherwise be what is measured.
        await sleep(1900);
        const ms = await timed(() => topic.echo(`${way}${round + warmUp}`));
        if (round >= 0) samples[way].push(ms);
      }
    }
    for (const way of Object.keys(ways)) spread(`Message to reply, ${way}`, samples[way]);
    figure('Remote less local, p50', median(samples.remote) - median(samples.local), 'ms', 20);
  } finally {
    await world.close();
  }
}

/** Stand-ins with a topic each. The first on each machine has had one turn. */
export async function idleHosts() {
  const world = await openWorld({ agent: standIn, flood: false });
  const { bridge, telegram, chat } = world;
  try {
    for (let number = 0; number < machines; number++) {
      const machine = await openMachine(world, { name: `host-${number}` });
      for (let agent = 0; agent < agentsEach; agent++) await machine.launch({ name: `agent-${number}-${agent}` });
      await machine.add();
    }
    const greeted = () => chat.topics.filter(({ botMessages }) => botMessages.length > 0).length;
    await telegram.until(() => greeted() === machines * agentsEach, { timeout: 900_000 });
    for (let number = 0; number < machines; number++) await (await world.topic(`agent-${number}-0`)).echo('hello');
    await sleep(20_000);

    const ssh = childrenOf(bridge.pid).filter(isSsh);
    const nodes = world.machines.flatMap((machine) => machine.nodes());
    const groups = [[bridge.pid], ssh, nodes];
    const before = groups.map(cpuMs);
    await sleep(spanMs);
    const [ofHub, ofSsh, ofNodes] = groups.map((pids, index) => ((cpuMs(pids) - before[index]) / spanMs) * 100);
    if (/The link to \S+ ended/.test(bridge.log)) throw new Error(`Expected every link to last; got\n${bridge.log}`);
    const name = `${machines} hosts with ${agentsEach} idle agents`;
    figure(`${name}: the hub, of one core`, ofHub, '%', 2);
    figure(`${name}: the hub’s memory`, memoryMb(bridge.pid), 'MB', 110);
    figure(`Its ${ssh.length} ssh processes together: of one core`, ofSsh, '%');
    figure(`Its ${ssh.length} ssh processes together: memory`, proportionalMemoryMb(ssh), 'MB');
    figure('One node: of one core', ofNodes / nodes.length, '%');
    figure('One node: memory', median(nodes.map(memoryMb)), 'MB');
  } finally {
    await world.close();
  }
}

function isSsh(pid) {
  return spawnSync('ps', ['-o', 'comm=', '-p', `${pid}`], { encoding: 'utf8' }).stdout.trim() === 'ssh';
}
