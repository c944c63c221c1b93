import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { loadCatalogue } from '../config/catalogue.js';
import { startControl } from '../control/server.js';
import { NodeServer } from '../hosts/node/server.js';
import type { Operation } from '../hosts/operation.js';
import { checkHooks } from './hooks.js';
import { keepHouse } from './housekeeping.js';
import { type Base, openState, wireMachine } from './machine.js';

const graceMs = 3000;

/** Follows this machine's agents for a hub, until `stopped` fires. */
export async function runNode(base: Base, stopped: AbortSignal): Promise<void> {
  const { settings, environment, release, log } = base;
  const { directory } = settings;
  const catalogue = loadCatalogue(directory);
  const store = openState(base);
  checkHooks(directory, environment, log);
  const machine = wireMachine(base, store, catalogue);
  const { sessions, host } = machine;
  const server = new NodeServer(store, host, release, log);

  const own: Record<string, Operation> = {
    status: () => ({
      pid: process.pid,
      uptimeSeconds: Math.round(process.uptime()),
      role: 'node',
      linked: server.isLinked,
      sessions: sessions.all().filter(({ runId }) => runId).length,
    }),
    'status-bar': () => sessions.statusMarks.update({ afresh: true }),
  };
  let started: Promise<void> | undefined;
  const control = await startControl({
    directory,
    sessions,
    host,
    log,
    operation: (name) => (Object.hasOwn(own, name) ? own[name] : server.forward(name)),
    async onLink(stream) {
      await started;
      await server.serve(stream);
    },
  });
  started = host.start();
  await started;
  keepHouse({ store, directory, log });
  log.info(`Ready as a node, watching tmux at ${machine.tmuxSocket}`);

  if (!stopped.aborted) await once(stopped, 'abort');
  server.close();
  await Promise.race([machine.stop(), sleep(graceMs)]);
  control.close();
  store.close();
}
