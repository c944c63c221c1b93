import { once } from 'node:events';
import { createServer } from 'node:net';
import { networkInterfaces } from 'node:os';
import { expect, onTestFinished, test } from 'vitest';
import { hasProcfs, procfs } from '../../src/system/procfs.ts';
import { Ps, parseTable } from '../../src/system/ps.ts';
import { ResidentShell } from '../../src/system/resident-shell.ts';
import { terminalFamily } from '../../src/system/terminals.ts';
import { openDesk } from '../support/desk.ts';

test.for([
  ['/proc', () => hasProcfs() && procfs],
  ['ps', () => new Ps()],
])('%s tells which process is in front, on which terminal, with which environment', async ([, create], { skip }) => {
  const processes = create() || skip();
  const desk = await openDesk();
  onTestFinished(() => desk.close().finally(() => processes.close()));
  const window = await desk.openWindow();
  await window.submit("sleep 61 & PLACE='/é b/c=d' sh -c 'echo go; exec sleep 62'");
  const [pid, terminal] = (await window.show('#{pane_pid} #{pane_tty}')).split(' ');
  const family = async () => terminalFamily(await processes.read(), Number(pid));
  await expect
    .poll(async () => (await family()).map(({ argv, inFront }) => `${argv[1]} ${inFront}`))
    .toEqual(['--norc false', '61 false', '62 true']);
  const last = (await family()).at(-1);
  expect((await processes.read([last.pid])).get(last.pid)).toMatchObject({ terminal, started: last.started });
  expect(await processes.environment(last.pid)).toMatchObject({ PLACE: '/é b/c=d', HOME: desk.home });
});

test.for([
  ['/proc', () => hasProcfs() && procfs],
  ['lsof', () => new Ps()],
])('%s tells at which address a process listens', async ([, create], { skip }) => {
  const processes = create() || skip();
  onTestFinished(() => processes.close());
  const hasIpv6 = Object.values(networkInterfaces())
    .flat()
    .some(({ address }) => address === '::1');
  for (const host of ['127.0.0.1', ...(hasIpv6 ? ['::1', '::ffff:127.0.0.1'] : [])]) {
    const server = createServer();
    onTestFinished(() => void server.close());
    await once(server.listen(0, host), 'listening');
    const expected = { pid: process.pid, port: server.address().port, address: host.replace('::ffff:', '') };
    expect(await processes.listeners([process.pid])).toContainEqual(expected);
  }
});

test('rows in the form of macOS are read, without zombies', () => {
  const table = parseTable(
    [
      '    1     0 ??       Ss   Mon Dec  7 09:00:00 2026     /sbin/launchd',
      '  501     1 ttys003  S+   Mon Dec  7 09:01:02 2026     codex --no-daemon',
      '  502   501 ttys003  Z+   Mon Dec  7 09:01:03 2026     <defunct>',
    ].join('\n'),
  );
  expect([table.get(1).terminal, table.children(1), table.children(501)]).toEqual(['', [501], []]);
  expect(table.get(501)).toMatchObject({
    terminal: '/dev/ttys003',
    started: 'Mon Dec 7 09:01:02 2026',
    inFront: true,
    argv: ['codex', '--no-daemon'],
  });
});

test('the resident shell passes words and input on as they are, and comes back after its end', async () => {
  const shell = new ResidentShell({ PATH: process.env.PATH });
  onTestFinished(() => shell.close());
  const text = `-n '"\\c $(echo ran) \`x\`; }\n%s é\n\n`;
  expect(await shell.run(['printf', '%s', text])).toEqual({ stdout: text, stderr: '', exitCode: 0 });
  expect((await shell.run(['cat'], text.repeat(10_000))).stdout).toBe(text.repeat(10_000));
  expect(await shell.run(['sh', '-c', 'echo no >&2; exit 3'])).toEqual({ stdout: '', stderr: 'no', exitCode: 3 });
  await expect(shell.run(['sh', '-c', 'kill -9 $PPID'])).rejects.toThrow('has ended');
  expect((await shell.run(['echo', 'back'])).stdout).toBe('back\n');
});
