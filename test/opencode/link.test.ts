import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { OpenCodeLink } from '../../src/agents/opencode/link.ts';
import { procfs } from '../../src/system/procfs.ts';
import { Terminal } from '../../src/terminal/terminal.ts';
import { until } from '../support/until.ts';

const box = ['  ┃', '  ┃', '  ┃', '  ┃  Build · m1 mock'];
const session = { id: 'ses_1', title: 'Work' };

/** A link to a server on the plugin's socket that does what the real one cannot be made to. A number is a status. */
async function follow({ rows = box, answers: own = {}, onReport } = {}) {
  vi.useFakeTimers({ toFake: ['performance'] });
  const stateDirectory = mkdtempSync('/tmp/panegram-');
  const answers = {
    '/global/health': { healthy: true },
    '/session': [session],
    '/session/ses_1': session,
    '/session/status': {},
    '/agent': [{ name: 'build' }],
    '/config/providers': { providers: [] },
    ...own,
  };
  const server = createServer(async (request, response) => {
    if (request.url === '/event')
      return response.writeHead(200, { 'content-type': 'text/event-stream' }).write('data: {}\n\n');
    const answer = await (answers[request.url.split('?')[0]] ?? []);
    response.writeHead(typeof answer === 'number' ? answer : 200).end(JSON.stringify(answer));
  });
  mkdirSync(join(stateDirectory, 'opencode'));
  await once(server.listen(join(stateDirectory, `opencode/${process.pid}.sock`)), 'listening');
  const [events, reasons] = [[], []];
  const context = {
    pids: () => [process.pid],
    processes: procfs,
    environment: { HOME: stateDirectory },
    stateDirectory,
    since: 0,
    terminal: new Terminal({ look: async () => ({ rows }), show: async () => 'OC | Work' }),
    isInFront: async () => true,
    log: { debug() {}, warn() {} },
    report(news) {
      onReport?.(news);
      events.push(...news);
    },
  };
  const link = new OpenCodeLink(context, (reason) => reasons.push(reason));
  onTestFinished(() => {
    link.close();
    server.close().closeAllConnections();
    rmSync(stateDirectory, { recursive: true });
    vi.useRealTimers();
  });
  const heard = (wanted) => events.filter(({ type }) => type === wanted);
  return { link, answers, reasons, heard };
}

test('a request is heard although the screen has a layout that is not known', async () => {
  const request = { id: 'per_1', sessionID: 'ses_1', permission: 'bash', patterns: [], always: [] };
  const { link, heard } = await follow({ rows: ['A later look'], answers: { '/permission': [request] } });
  await link.refresh();
  expect(heard('prompt-opened')).toEqual([]);
  vi.advanceTimersByTime(61_000);
  await link.refresh();
  await until(() => heard('prompt-opened').length === 1);
});

test('a server that keeps failing is given up, and one that recovers is not', async () => {
  const { link, answers, reasons } = await follow();
  const sweep = async (times, status) => {
    answers['/session/ses_1/message'] = status;
    for (let count = 0; count < times; count++) {
      await link.refresh();
      // An action waits for any reading that is under way, and asks for another.
      await link.interrupt().catch(() => {});
      vi.advanceTimersByTime(20_000);
    }
  };
  await sweep(5, 500);
  await sweep(1, []);
  await sweep(5, 500);
  expect(reasons).toEqual([]);
  await sweep(10, 500);
  expect(reasons[0]).toBe('its server keeps failing');
});

test('sweeps do not pile up behind a server that hangs', async () => {
  let release;
  const health = new Promise((resolve) => {
    release = resolve;
  });
  const { link } = await follow({ answers: { '/global/health': health } });
  const waiting = [link.refresh(), link.refresh()];
  expect(await Promise.race([link.refresh().then(() => 'skipped'), ...waiting])).toBe('skipped');
  release({ healthy: true });
  await Promise.all(waiting);
});

test('a command for a conversation that was deleted is said to have failed', async () => {
  const { link, heard } = await follow({ answers: { '/session/ses_1/shell': 404 } });
  await link.deliver({ text: '!make', onTyping() {} });
  await until(() => heard('notice').length > 0);
  expect(heard('notice')[0].text).toMatch(/^!make failed.*deleted/);
});

test('a reply that could not be stored is reported again', async () => {
  const info = { id: 'msg_1', sessionID: 'ses_1', role: 'assistant', finish: 'stop' };
  const reply = {
    info: { ...info, time: { created: 1, completed: 2 } },
    parts: [{ type: 'text', id: 'a', text: 'Hi' }],
  };
  let failures = 1;
  const onReport = (news) => {
    if (news.some(({ type }) => type === 'text') && failures-- > 0) throw new Error('The disk is full');
  };
  const { link, heard } = await follow({ answers: { '/session/ses_1/message': [reply] }, onReport });
  await link.refresh();
  await link.refresh();
  await until(() => heard('turn-ended').length > 0);
  expect(heard('text')).toEqual([{ type: 'text', text: 'Hi' }]);
});

test('a long wait for a rate limit is told once, with its length', async () => {
  const status = { ses_1: { type: 'retry', message: 'Usage limit reached', next: Date.now() + 90 * 60_000 } };
  const { link, heard } = await follow({ answers: { '/session/status': status } });
  await link.refresh();
  await link.interrupt();
  await link.refresh();
  expect(heard('notice').map(({ text }) => text)).toEqual([expect.stringMatching(/in \d+ minutes.*Usage limit/)]);
});
