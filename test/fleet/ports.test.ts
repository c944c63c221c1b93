import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { Ports } from '../../src/fleet/ports.ts';
import { openStore } from '../../src/store/open.ts';
import { workshop } from './repositories.ts';

test('a port that is in use is not given out, and one that was given stays', async () => {
  const { create, open, path, store } = workshop();
  create('app');
  const { id } = await open('app');
  const [first, second] = await Promise.all([new Ports(store).of(id), new Ports(store).of(id)]);
  expect(second).toBe(first);
  const server = createServer().listen(first, '127.0.0.1');
  onTestFinished(() => server.close());
  await once(server, 'listening');
  expect(await new Ports(store).of(id)).toBe(first);

  // It would choose the same one, which follows from the path.
  const other = openStore(path('other-state'), console);
  onTestFinished(() => other.close());
  expect(await new Ports(other).of(id)).not.toBe(first);
});

test('a merge’s checks share a port that is not the worktree’s, where a server may be running', async () => {
  const { create, open, path, store, write, merge } = workshop();
  create('app');
  const task = await open('app');
  const own = await new Ports(store).of(task.id);
  write(task.id, { 'b.txt': 'two\n' });
  const checks = ['setup', 'verify'].map((name) => ({ name, text: 'echo "$PORT" >> ~/ports' }));
  expect(await merge(task, checks)).toMatchObject({ merged: true });
  const ports = readFileSync(path('ports'), 'utf8');
  expect(ports).toMatch(/^(2\d{4}\n)\1$/);
  expect(ports).not.toContain(own);
});
