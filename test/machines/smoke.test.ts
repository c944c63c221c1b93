import { readlinkSync } from 'node:fs';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { openMachine } from '../support/machine.ts';
import { scenario } from '../support/scenario.ts';
import { standIn } from '../support/stand-in/index.ts';

const setup = { agent: standIn, flood: false };

test('ssh leads to the machine’s own home and network, late over a stalled link, and not over a cut one', async () => {
  const world = await scenario(setup);
  const far = await openMachine(world);
  const ssh = (command) => execa('ssh', ['far', command], { env: world.bridge.env, extendEnv: false, reject: false });
  const { home, root, isIsolated } = far.desk;
  expect((await ssh('echo $HOME $PWD; command -v panegram')).stdout).toBe(`${home} ${home}\n${root}/tools/panegram`);
  if (isIsolated && process.getuid() === 0)
    expect((await ssh('readlink /proc/self/ns/net')).stdout).toBe(readlinkSync(`/proc/${far.desk.pid}/ns/net`));
  far.cut();
  expect((await ssh('true')).exitCode).toBe(255);
  far.stall();
  const late = ssh('echo late');
  await far.openWindow();
  far.restore();
  expect((await late).stdout).toBe('late');
});
