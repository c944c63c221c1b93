import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { openMachine } from '../support/machine.ts';
import { until } from '../support/until.ts';

const names = ['laptop', 'server', 'studio'];

/** The other machines, what is done to their links and nodes, and the record of that. */
export class Machines {
  all = [];
  counts = { cut: 0, stall: 0, kill: 0 };
  #hub;
  /** By machine, the promise of its fault's end. */
  #troubles = new Map();

  constructor(hub) {
    this.#hub = hub;
  }

  get log() {
    const paths = this.all.map(({ directory }) => join(directory, 'node.log'));
    return paths.map((path) => (existsSync(path) ? readFileSync(path, 'utf8') : '')).join('');
  }

  async open(world, program) {
    for (const name of names) this.all.push(await openMachine(world, { name, program }));
    await this.#hub.ready();
    await Promise.all(names.map((name) => world.bridge.run(['host', 'add', name, name], { reject: true })));
  }

  /** One that is not in trouble already, by a number from 0 to 1. */
  choose(fraction) {
    const sound = this.all.filter((machine) => !this.#troubles.has(machine));
    return sound[Math.floor(fraction * sound.length)];
  }

  /** Waits until the hub's present life has a link to it, since a fault would otherwise hit nothing. */
  linked({ name }) {
    const hasLink = () => {
      const log = this.#hub.logOfThisLife;
      return log.lastIndexOf(`${name} is linked`) > log.lastIndexOf(`The link to ${name} ended`);
    };
    return until(hasLink, { timeout: 90_000, describe: () => this.#hub.logOfThisLife });
  }

  /** A link stays broken until `meanwhile` has resolved. A killed node is started by the hub's next call. */
  trouble(machine, kind, meanwhile) {
    this.counts[kind]++;
    const begun = kind === 'kill' ? machine.killNode() : machine[kind]();
    const over = Promise.all([begun, kind === 'kill' || meanwhile()]).finally(() => {
      machine.restore();
      this.#troubles.delete(machine);
    });
    // It is reported by `mended`.
    over.catch((error) => (this.failure ??= error));
    this.#troubles.set(machine, over);
  }

  async strike(machine, { kind, at, forMs }, spanMs) {
    await sleep(at * spanMs);
    this.trouble(machine, kind, () => sleep(forMs));
  }

  async mended() {
    await Promise.all(this.#troubles.values());
    if (this.failure) throw this.failure;
  }
}
