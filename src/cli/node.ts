import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import * as v from 'valibot';
import { loadCatalogue } from '../config/catalogue.js';
import { hostName } from '../config/schemas.js';
import { startControl } from '../control/server.js';
import { NodeServer } from '../hosts/node/server.js';
import { type Operation, operation } from '../hosts/operation.js';
import { Refusal } from '../hosts/session.js';
import { Membership } from '../hosts/ssh/membership.js';
import { placeOf } from '../hosts/ssh/place.js';
import type { Store } from '../store/store.js';
import { UserError } from '../system/user-error.js';
import { checkHooks } from './hooks.js';
import { keepHouse } from './housekeeping.js';
import { type Base, openState, wireMachine } from './machine.js';
import { requirePerson } from './machines/person.js';
import { markAsNode } from './machines/role.js';
import { logIn, rotate } from './service/log-file.js';
import { readStatus } from './status.js';

const graceMs = 3000;
const joinInput = { target: v.string(), command: v.optional(v.string()), name: v.optional(hostName), hostName };

/** Follows this machine's agents for a hub, until `stopped` fires. */
export async function runNode(base: Base, stopped: AbortSignal): Promise<void> {
  const { settings, environment, release, log } = base;
  const { directory } = settings;
  const catalogue = loadCatalogue(directory);
  const store = await openUnlessRunning(base);
  markAsNode(directory);
  checkHooks(directory, environment, log);
  const machine = wireMachine(base, store, catalogue);
  const { sessions, host } = machine;
  const server = new NodeServer(store, host, release, log);

  const place = placeOf(machine.tmuxSocket);
  const membership = new Membership({ store, server, release, place, environment, stopped, log });
  let started: Promise<void> | undefined;

  const onlyOnHub = (): never => {
    throw new Refusal('This machine is a node. Run `panegram host` on its hub.');
  };
  const own: Record<string, Operation> = {
    status: () => ({
      pid: process.pid,
      uptimeSeconds: Math.round(process.uptime()),
      role: 'node',
      linked: server.isLinked,
      hub: membership.route?.target,
      problem: server.isLinked ? undefined : membership.problem,
      sessions: sessions.all().filter(({ runId }) => runId).length,
    }),
    'status-bar': () => sessions.statusMarks.update({ afresh: true }),
    join: operation(joinInput, async (wish, call) => {
      await requirePerson(call);
      await started;
      return membership.join(wish, call.abandoned);
    }),
    async leave(_, call) {
      await requirePerson(call);
      return membership.leave();
    },
    'host-add': onlyOnHub,
    'host-list': onlyOnHub,
    'host-remove': onlyOnHub,
  };
  const control = await startControl({
    directory,
    sessions,
    host,
    log,
    operation: (name) => (Object.hasOwn(own, name) ? own[name] : server.forward(name)),
    async admitLink({ name }) {
      if (name) throw new Refusal('This machine is a node, not a hub. Join its hub instead.', { retryable: false });
      await started;
      return async (stream) => void (await server.serve(stream));
    },
  });
  started = host.start().then(() => membership.resume());
  await started;
  keepHouse({ store, directory, log });
  // A node that was started through ssh writes there, and nothing else keeps the file short.
  setInterval(() => rotate(logIn(directory)), 60_000).unref();
  log.info(`Ready as a node, watching tmux at ${machine.tmuxSocket}`);

  if (!stopped.aborted) await once(stopped, 'abort');
  server.close();
  await Promise.race([machine.stop(), sleep(graceMs)]);
  control.close();
  store.close();
}

/** A hub may have started a node that its user knows nothing of. */
async function openUnlessRunning(base: Base): Promise<Store> {
  try {
    return openState(base);
  } catch (error) {
    const status = error instanceof UserError ? await readStatus(base.settings.directory) : undefined;
    if (status?.state !== 'running' || status.role !== 'node') throw error;
    throw new UserError(`A node is running here already (pid ${status.pid}), and one is enough. See: panegram status`);
  }
}
