import { setTimeout as sleep } from 'node:timers/promises';
import { main } from '../support/bridge.ts';
import { launchesOf, standIn } from '../support/stand-in/index.ts';
import { until } from '../support/until.ts';
import { openWorld } from '../support/world.ts';
import { startAgents } from './agents.ts';
import { audit } from './ledger.ts';
import { Machines } from './machines.ts';
import { sabotaged } from './sabotage.ts';
import { User } from './user.ts';
import { Victim } from './victim.ts';

/** Over the length at which the outbox folds a topic's backlog into one file. */
const burst = 22;
const stallMs = 35_000;
const unsettled = /^(input dropped unreported|prompt lost|a card did not work)$/;

/** Carries out a plan, and returns the evidence for the ledger. */
export async function play(plan, sabotage) {
  const world = await openWorld({ agent: standIn });
  let run;
  const close = async () => {
    await run?.bridge.kill();
    await world.close();
  };
  // Not `once`: Ctrl-C arrives twice, from the terminal and from npm.
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => close().finally(() => process.exit(130)));
  try {
    run = new Run(plan, world, sabotage ? sabotaged(sabotage, world.desk.root) : main);
    const failure = await run.play().catch((error) => error.stack);
    return { ...run.evidence(), failure };
  } finally {
    await close();
  }
}

class Run {
  #plan;
  #world;
  #user;
  #program;
  #machines;
  #agents = [];
  #faults = [];
  #startedAt = performance.now();
  #outageHits = 0;

  constructor(plan, world, program) {
    this.#plan = plan;
    this.#world = world;
    this.#user = new User(world);
    this.bridge = new Victim(program, world.bridge.env);
    this.#program = program;
    this.#machines = new Machines(this.bridge);
  }

  get #reachable() {
    return this.#agents.filter(({ topic }) => topic && !topic.deleted);
  }

  async play() {
    const { rounds, restartAt, outageAt, calmAt, deleteAt, lateTaps, agents } = this.#plan;
    const tapping = setInterval(() => this.#user.answerCards(this.#reachable), 250);
    try {
      this.bridge.start();
      await Promise.all([this.#join('claude'), this.#machines.open(this.#world, this.#program)]);
      for (const machine of this.#machines.all) await this.#join('claude', machine, agents.onEachMachine);
      for (const [index, round] of rounds.entries()) {
        if (index % 10 === 0) this.#say(`life ${index + 1} of ${rounds.length}`);
        await this.#tapLate(lateTaps.filter(({ at }) => at === index));
        if (index === restartAt) await this.#restartTmux();
        if (index === outageAt) await this.#outage(round);
        // Long enough for the bridge's own time limits to run out.
        if (calmAt.includes(index)) await this.#hang();
        await this.#live(round, deleteAt.includes(index));
      }
      await this.#drain();
    } finally {
      clearInterval(tapping);
    }
  }

  evidence() {
    const { telegram, chat } = this.#world;
    const { sent, posts, taps } = this.#user;
    const { kills, crashes } = this.bridge;
    const log = this.bridge.log + this.#machines.log;
    const { cut, stall, kill } = this.#machines.counts;
    const count = (test) => telegram.calls.filter(test).length;
    const faults = {
      'answered with 429': count(({ status }) => status === 429),
      'answered with 5xx': count(({ status }) => status >= 500),
      'left hanging': count(({ description }) => description === 'left hanging'),
      'responses lost': count(({ description }) => description === 'response lost'),
      'connections reset (of which in the outage)': `${count(({ description }) => description === 'connection reset')} (${this.#outageHits})`,
      'links cut, links stalled, nodes killed': `${cut}, ${stall}, ${kill}`,
    };
    const agents = this.#agents.map(({ name, record, topic, cutOff = [] }) => {
      // What was unsent when its topic was deleted goes to General, and its next card to a new topic.
      const refuges = topic?.deleted
        ? [undefined, ...chat.topics.filter((each) => each.name === name).map(({ id }) => id)]
        : [];
      return { name, record: record(), topic: topic?.id, isDeleted: topic?.deleted, refuges, cutOff };
    });
    const notices = chat.topics
      .flatMap(({ botMessages }) => botMessages)
      .flatMap(({ text, replyToId }) =>
        /Not delivered|restarted while|not confirmed/.test(text) ? { replyToId, text } : [],
      );
    const ms = performance.now() - this.#startedAt;
    return { agents, sent, posts, taps, notices, kills: [...kills], crashes, faults, log, token: telegram.token, ms };
  }

  async #join(kind, place = this.#world, count = this.#plan.agents[kind]) {
    const { chat, telegram } = this.#world;
    const agents = await startAgents(place, kind, count);
    this.#agents.push(...agents);
    for (const agent of agents)
      agent.topic = await telegram.until(() => chat.topics.find(({ name }) => name === agent.name), {
        timeout: 90_000,
      });
  }

  /** One life: traffic and a fault, the kill, and more traffic while the bridge is dead. */
  async #live({ lifeMs, death, fault, linkFault, messages }, deletesTopic) {
    const { telegram } = this.#world;
    if (death !== 'early') await this.bridge.ready();
    const machine = linkFault && death !== 'early' && this.#machines.choose(linkFault.machine);
    if (machine) await this.#machines.linked(machine);
    // It stays until it hits, in this life or a later one.
    this.#faults.push(telegram.fault(fault));
    const spanMs = death === 'early' ? lifeMs / 3 : lifeMs;
    await Promise.all([
      this.#write(messages.slice(0, -2), spanMs),
      machine && this.#machines.strike(machine, linkFault, spanMs),
    ]);
    if (deletesTopic) this.#reachable.find(({ host }) => !host).topic.delete();
    if (death === 'on a send') {
      const { length } = this.#user.posts;
      await telegram.until(() => this.#user.posts.length > length, { timeout: 1000 }).catch(() => {});
    }
    await this.bridge.kill();
    await this.#write(messages.slice(-2), 0);
    this.bridge.start();
  }

  async #write(messages, spanMs) {
    const start = performance.now();
    for (const message of messages) {
      await sleep(Math.max(0, start + message.at * spanMs - performance.now()));
      // Each held message costs calls, so only some go to an agent that shows a dialog.
      const free = this.#reachable.filter(({ isWaiting }) => !isWaiting);
      const choice = message.opening === '1' || free.length === 0 ? this.#reachable : free;
      this.#user.write(choice[Math.floor(message.agent * choice.length)], message);
    }
  }

  /** Requests that the user means to deny get a tap on Allow over a broken link. Deny follows once that is mended. */
  async #tapLate(taps) {
    if (taps.length === 0) return;
    this.#say('taps over broken links');
    const { telegram } = this.#world;
    const machines = this.#machines;
    await machines.mended();
    await this.bridge.ready();
    const tap = async ({ machine: index, fault, afterMs }) => {
      const machine = machines.all[index];
      const agent = this.#agents.find(({ host }) => host === machine.name);
      const number = this.#user.write(agent, { verdict: 'Deny' });
      agent.leftAlone = number;
      const card = await telegram.until(() => this.#user.cardFor(number), { timeout: 180_000 });
      await machines.linked(machine);
      let heard;
      machines.trouble(machine, fault, async () => {
        this.#user.tapInVain(card);
        // The time counts from when the hub has the tap, which Telegram's own faults can delay.
        heard = until(() => telegram.unconfirmedUpdates === 0);
        await heard;
        await sleep(afterMs);
        machine.restore();
        // Time for what was held to do its harm, before Deny would hide it.
        await sleep(1000);
        agent.leftAlone = undefined;
      });
      await heard;
    };
    await Promise.all(taps.map(tap));
    if (taps.some(({ livesOn }) => livesOn)) await machines.mended();
  }

  /** OpenCode joins afterwards: the scripted one keeps no database in which its last words would outlive it. */
  async #restartTmux() {
    const { desk, bridge } = this.#world;
    this.#say('tmux restarts');
    await this.bridge.ready();
    await desk.killServer();
    const ended = this.#agents.filter(({ host }) => !host);
    for (const agent of ended) agent.cutOff = agent.record().asked;
    await desk.openWindow();
    let output = '';
    const restore = async () => {
      const { stdout, stderr } = await bridge.run(['restore']);
      output += `${stdout}${stderr}\n`;
      return launchesOf(desk).length >= 2 * ended.length;
    };
    await until(restore, { timeout: 40_000, describe: () => output });
    await this.#join('opencode');
  }

  async #outage({ messages }) {
    const { outageMs } = this.#plan;
    this.#say(`Telegram goes away for ${outageMs / 1000} s`);
    await this.bridge.ready();
    const outage = this.#world.telegram.fault({ reset: true, times: Number.POSITIVE_INFINITY });
    await Promise.all([this.#write(messages, outageMs), sleep(outageMs)]);
    outage.clear();
    this.#outageHits = outage.hits;
  }

  async #hang() {
    await this.bridge.ready();
    this.#world.telegram.fault({ method: 'sendMessage', hang: true });
    await sleep(20_000);
  }

  /** At one call a second, twenty short backlogs would take minutes. A last burst under a 429 makes each a digest. */
  async #drain() {
    this.#say('settling');
    for (const fault of this.#faults) fault.clear();
    await Promise.all([this.bridge.ready(), this.#machines.mended()]);
    await this.#waitWhile(unsettled);
    await this.#pileUp(this.#reachable, burst);
    // A digest hides the queue's own order, so one backlog stays too short to be folded.
    await this.#pileUp([this.#reachable.find(({ host }) => host)], 4);
  }

  async #pileUp(agents, count) {
    const when = ({ text, document }) => text !== undefined || document !== undefined;
    const flood = this.#world.telegram.fault({ when, error: { retryAfter: 1 }, times: Number.POSITIVE_INFINITY });
    for (let round = 0; round < count; round++)
      for (const agent of agents) this.#user.write(agent, { opening: 'last' });
    await this.#waitWhile(unsettled);
    flood.clear();
    this.#say('draining');
    await this.#waitWhile(/^reply lost$/);
  }

  /** Waits for as long as the debts keep changing. Those that are left are the ledger's to report. */
  async #waitWhile(rules) {
    for (let before, changedAt; ; await sleep(500)) {
      const debts = audit(this.evidence()).violations.filter(({ rule }) => rules.test(rule)).length;
      if (debts !== before) [before, changedAt] = [debts, performance.now()];
      if (debts === 0 || performance.now() - changedAt > stallMs) return;
    }
  }

  #say(text) {
    console.error(`${String(Math.round((performance.now() - this.#startedAt) / 1000)).padStart(4)} s  ${text}`);
  }
}
