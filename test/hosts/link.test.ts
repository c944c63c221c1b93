import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { Duplex, PassThrough } from 'node:stream';
import { expect, onTestFinished, test } from 'vitest';
import { Hosts } from '../../src/hosts/hosts.ts';
import { NodeServer } from '../../src/hosts/node/server.ts';
import { maxMessageBytes, protocolVersion } from '../../src/hosts/protocol/link.ts';
import { inboxItemKind, openPromptKind, sessionKind } from '../../src/store/kinds/sessions.ts';
import { openStore } from '../../src/store/open.ts';
import { Records } from '../../src/store/records.ts';
import { until } from '../support/until.ts';

const log = { debug() {}, info() {}, warn() {}, error: (message, cause) => expect.fail(`${message}: ${cause}`) };
const id = 'sessionAAAAA';
const session = {
  id,
  server: 's',
  windowId: '@1',
  name: 'api',
  tmuxSession: 'work',
  watched: true,
  paneId: '%1',
  directory: '/',
  state: 'idle',
  since: 0,
  todos: [],
};
const said = (sessionId, text) => ({ type: 'session-event', sessionId, event: { type: 'text', text } });

function temporaryStore() {
  const directory = mkdtempSync(join(tmpdir(), 'panegram-'));
  const store = openStore(directory, log);
  onTestFinished(() => rmSync(directory, { recursive: true }));
  return store;
}

/** A stream for the product, and its other end as lines of JSON-RPC. */
function wire() {
  const [to, from] = [new PassThrough(), new PassThrough()];
  const received = [];
  for (const half of [to, from]) half.on('error', () => {});
  createInterface({ input: from })
    .on('line', (line) => received.push(JSON.parse(line)))
    .on('error', () => {});
  const stream = Duplex.from({ readable: to, writable: from });
  onTestFinished(() => void stream.destroy());
  const send = (message) => to.write(`${JSON.stringify({ jsonrpc: '2.0', ...message })}\n`);
  const take = (isWanted) =>
    until(() => received.some(isWanted) && received.splice(received.findIndex(isWanted), 1)[0]);
  let lastId = 0;
  return {
    stream,
    write: (bytes) => to.write(bytes),
    answer: async (method, result) => send({ id: (await take((message) => message.method === method)).id, result }),
    ask(method, params) {
      const asked = ++lastId;
      send({ id: asked, method, params });
      return take((message) => message.id === asked && !message.method);
    },
  };
}

async function hubWithNode(welcome = {}) {
  const store = temporaryStore();
  const hosts = new Hosts(store, { name: 'hub', sessions: new Records(store, sessionKind) }, log);
  const heard = [];
  hosts.onSession((about, event) => heard.push({ ...event, about }));
  hosts.onHost((_, event) => heard.push(event));
  const [host, node] = [hosts.add('far', undefined), wire()];
  const attached = host.attach(node.stream, { hub: '1', release: '9.0.0', silenceMs: 60_000, operations: {} });
  const base = { protocol: protocolVersion, release: '9.0.0', now: Date.now(), home: '/home', agents: [] };
  node.answer('hello', { ...base, cursor: { log: 'log', number: 0 }, newest: 0, ...welcome });
  let last = 0;
  const report = async (...entries) => {
    await node.answer('events', {
      entries: [...entries, { type: 'machine-event', event: { type: 'set-aside', kinds: [`${++last}`] } }],
      last,
    });
    await until(() => heard.some(({ kinds }) => kinds?.[0] === `${last}`));
  };
  return { hosts, host, node, heard, report, ...(await attached) };
}

test('a node can speak only of its own sessions and messages', async () => {
  const { hosts, host, heard, report } = await hubWithNode();
  hosts.local.sessions.put({ ...session, name: 'the hub’s own' });
  const item = {
    id: 'messageAAAAA',
    sessionId: id,
    text: '',
    messageId: 77,
    status: { name: 'delivered' },
    sentAt: 0,
    changedAt: 0,
    typedByUser: true,
  };
  await report(said(id, 'too early'), { type: 'session', id, value: { ...session, host: 'hub' } }, said(id, 'mine'));
  await report(said(`other${id}`, 'another’s'), {
    type: 'session-event',
    sessionId: id,
    event: { type: 'inbox', item },
  });
  expect(heard.filter(({ about }) => about)).toMatchObject([
    { text: 'mine', about: { id: host.key + id, host: 'far' } },
    { type: 'inbox', item: { messageId: 0 } },
  ]);
  expect(hosts.local.sessions.get(id).name).toBe('the hub’s own');
});

test('an event that is invalid or over the limits is reported, and those around it count', async () => {
  const { host, heard, report } = await hubWithNode();
  const large = (each) => ({
    type: 'session',
    id: each,
    value: { ...session, id: each, todos: [{ text: 'x'.repeat(20 * 2 ** 20), status: 'done' }] },
  });
  await report({ type: 'session', id, value: session }, said(id, 5), null, said(id, 'after'));
  await report(large('sessionBBBBB'));
  await report(large('sessionCCCCC'));
  expect(
    heard.flatMap(({ type, text, reason }) => (type === 'text' || type === 'gap' ? (text ?? reason) : [])),
  ).toEqual(['after', 'it sent an event that is not valid', 'its windows, prompts and messages take more than 32 MB']);
  expect([host.isReachable, host.sessions.all().length]).toEqual([true, 2]);
});

test('a node’s times are read by the hub’s clock', async () => {
  const hour = 3_600_000;
  const { host, report } = await hubWithNode({ now: Date.now() - hour });
  await report({ type: 'session', id, value: { ...session, since: Date.now() - hour } });
  expect(Math.abs(host.sessions.all()[0].since - Date.now())).toBeLessThan(hour / 10);
});

test.each([
  ['text', 'Welcome to the server\n', 'not Panegram’s protocol'],
  ['a line without end', Buffer.alloc(maxMessageBytes + 1, 'x'), 'more than 32 MB'],
])('%s ends the link, and the command that waited says so', async (_, bytes, reason) => {
  const { host, node, closed } = await hubWithNode();
  const refused = expect(host.call('kill', { sessionId: host.key + id })).rejects.toThrow('Whether it was done shows');
  node.write(bytes);
  expect(await closed).toContain(reason);
  await refused;
  await expect(host.call('look', {})).rejects.toThrow('far is unreachable, so nothing was done');
});

test('an answer of the wrong shape is refused, and so is what only the hub may ask', async () => {
  const { host, node } = await hubWithNode();
  node.answer('command', { value: 'yes', newest: 0 });
  await expect(host.call('interrupt', { sessionId: host.key + id })).rejects.toThrow('sent something invalid');
  expect((await node.ask('operation', { name: 'constructor', stream: 1, newest: 0 })).error.message).toContain(
    'only on the hub',
  );
});

test.each([
  [protocolVersion - 1, 'Upgrade Panegram on far'],
  [protocolVersion + 1, 'Upgrade Panegram on the hub'],
])('protocol %i says: %s', async (protocol, remedy) => {
  await expect(hubWithNode({ protocol, cursor: undefined })).rejects.toThrow(remedy);
});

async function nodeWithHub() {
  const store = temporaryStore();
  const [sessions, prompts, inbox] = [sessionKind, openPromptKind, inboxItemKind].map(
    (kind) => new Records(store, kind),
  );
  const calls = [];
  const host = { home: '/home', agents: [], sessions, prompts, inbox, call: async (name) => calls.push(name) > 0 };
  const server = new NodeServer(store, host, '9.0.0', log);
  const greet = async (more = {}) => {
    const hub = wire();
    server.serve(hub.stream);
    const greeting = {
      protocol: protocolVersion,
      release: '9.0.0',
      hub: '1/far',
      now: Date.now(),
      silenceMs: 60_000,
      ...more,
    };
    return { ...hub, ...(await hub.ask('hello', greeting)) };
  };
  return { store, host, calls, greet, ...(await greet()) };
}

test('a command acts once for its id, also on a new link, and not at all when it comes late', async () => {
  const { ask, greet, calls } = await nodeWithHub();
  const command = { id: 'one', name: 'interrupt', input: { sessionId: id }, notAfter: Date.now() + 60_000 };
  expect((await ask('command', command)).result.value).toBe(true);
  expect((await greet({ hub: '2/other' })).error.message).toContain('linked already');
  const again = await greet();
  expect((await again.ask('command', command)).result.value).toBe(true);
  expect((await again.ask('command', { ...command, id: 'two', notAfter: Date.now() - 1 })).error.message).toContain(
    'took too long',
  );
  expect(calls).toEqual(['interrupt']);
});

test('the log goes on from the hub’s cursor, holds nothing that was undone, and begins afresh for a cursor that it does not know', async () => {
  const { store, host, greet, result } = await nodeWithHub();
  host.sessions.put(session);
  const undone = () => {
    host.sessions.delete(id);
    throw new Error('undone');
  };
  expect(() => store.transaction(undone)).toThrow('undone');
  const typesFrom = async (cursor) => {
    const hub = await greet({ cursor });
    const { entries } = (await hub.ask('events', { after: hub.result.cursor.number })).result;
    return entries.map(({ type, isRestated }) => (isRestated ? `${type} again` : type));
  };
  expect(await typesFrom({ ...result.cursor, number: result.newest })).toEqual(['session']);
  expect(await typesFrom({ ...result.cursor, number: 99 })).toEqual(['begin', 'session again']);
});
