import { createHash } from 'node:crypto';
import { createServer } from 'node:net';
import { Refusal } from '../sessions/session.js';
import type { ItemOf } from '../store/kind.js';
import { portKind } from '../store/kinds/fleet.js';
import { Records } from '../store/records.js';
import type { Store } from '../store/store.js';
import { isGone } from '../system/files.js';
import { codeOf } from '../system/log.js';
import { realPath } from './checkout.js';

/** Above the ports that tools like, and below those that systems hand out by themselves. */
const range = { first: 20_000, size: 10_000 };
/** Some servers take the next few ports too, for a debugger or for reloading. */
const spacing = 10;
/** On macOS, a port that is held for all addresses can still be taken for one of them. */
const addresses = ['127.0.0.1', '::1', ...(process.platform === 'linux' ? [] : ['0.0.0.0', '::'])];

/** A port for each checkout, which was free when it was chosen and is kept for as long as the directory exists. */
export class Ports {
  readonly #ports: Records<ItemOf<typeof portKind>>;

  constructor(store: Store) {
    this.#ports = new Records(store, portKind);
  }

  async of(root: string): Promise<number> {
    const id = realPath(root);
    const known = this.#ports.get(id);
    if (known) return known.port;
    for (const other of this.#ports.all()) if (isGone(other.id)) this.#ports.delete(other.id);
    // By the path, so that two users of one machine seldom want the same.
    const start = createHash('sha256').update(id).digest().readUInt16BE();
    for (let step = 0; step < range.size / spacing; step++) {
      const port = range.first + (((start + step) * spacing) % range.size);
      if (this.#isGiven(port) || !(await isFree(port)) || this.#isGiven(port)) continue;
      return (this.#ports.get(id) ?? this.#ports.put({ id, port })).port;
    }
    throw new Refusal(`No port from ${range.first} to ${range.first + range.size - 1} is free. Remove some worktrees.`);
  }

  #isGiven(port: number): boolean {
    return this.#ports.all().some((each) => each.port === port);
  }
}

async function isFree(port: number): Promise<boolean> {
  for (const host of addresses) {
    const isTaken = await new Promise<boolean>((resolve) => {
      const probe = createServer((socket) => socket.destroy());
      // Any other failure is about the address, as on a machine without IPv6.
      probe.on('error', (error) => resolve(codeOf(error) === 'EADDRINUSE'));
      probe.listen({ port, host }, () => probe.close(() => resolve(false)));
    });
    if (isTaken) return false;
  }
  return true;
}
