import { once } from 'node:events';
import { request } from 'node:http';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { onTestFinished } from 'vitest';

/** A faulty node, joined where `host accept` would put it. It reports what it is told to, and `answers` commands by name. */
export async function falseNode({ bridge }, answers = {}, name = 'odd') {
  const headers = { connection: 'Upgrade', upgrade: 'panegram' };
  const socketPath = join(bridge.directory, 'control.sock');
  const [, link] = await once(
    request({ socketPath, path: `/v1/link/${name}`, headers, agent: false }).end(),
    'upgrade',
  );
  onTestFinished(() => void link.destroy());
  link.on('error', () => {});
  // JSON.stringify cannot write a number that reads as Infinity.
  const send = (message) =>
    link.write(`${JSON.stringify({ jsonrpc: '2.0', ...message }).replaceAll('"endless"', '1e999')}\n`);
  const [log, answered] = [[], []];
  let poll;
  function report(...entries) {
    log.push(...entries);
    if (!poll || log.length <= poll.params.after) return;
    const batch = log.slice(poll.params.after, poll.params.after + 200);
    send({ id: poll.id, result: { entries: batch, last: poll.params.after + batch.length } });
    poll = undefined;
  }
  createInterface({ input: link })
    .on('error', () => {})
    .on('line', (line) => {
      const { id, method, params } = JSON.parse(line);
      if (!method) answered.push(id);
      if (method === 'beat') send({ method, params });
      if (method === 'hello') {
        const { protocol, release, now } = params;
        const cursor = { log: 'log', number: 0 };
        send({ id, result: { protocol, release, now, home: '/home/odd', agents: [], cursor, newest: 0 } });
      }
      if (method === 'events') {
        poll = { id, params };
        report();
      }
      if (method === 'command' && answers[params.name] !== 'never')
        send({ id, ...(answers[params.name] ?? { result: { newest: 0 } }) });
    });
  return { link, send, report, answered };
}

/** The entries by which a node tells of a window with an agent. */
export function started(id, fields = {}) {
  const value = {
    ...{ id, server: 'server', windowId: '@1', paneId: '%1', name: 'odd', tmuxSession: 'work', watched: true },
    ...{ directory: '/home/odd', agent: 'Claude Code', agentName: 'claude', runId: 'run', state: 'idle', todos: [] },
    ...{ since: Date.now(), ...fields },
  };
  return [{ type: 'session', id, value }, told(id, { type: 'agent-started' })];
}

export const told = (sessionId, event) => ({ type: 'session-event', sessionId, event });
