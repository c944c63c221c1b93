import { expect, test } from 'vitest';
import { openMachine } from '../support/machine.ts';
import { folderAt, listed, outline, setProjects } from '../support/projects.ts';
import { scenario } from '../support/scenario.ts';
import { standIn } from '../support/stand-in/index.ts';

test('a project spans machines with their own homes, and labels need no link', async () => {
  const world = await scenario({ agent: standIn, flood: false });
  setProjects(world, { shop: [{ path: '~/project' }], runs: [{ path: '~/runs', hosts: ['far'] }] });
  const far = await openMachine(world);
  await world.begin({ name: 'near' });
  await far.add();
  const { topic } = await far.begin({ name: 'away' });
  const [runs] = await Promise.all([folderAt(far.desk, 'runs'), folderAt(world.desk, 'runs')]);
  const spawn = ['spawn', '--host', 'far', '--directory', 'runs', '--label', 'size=big'];
  await world.bridge.run(spawn, { cwd: world.desk.home, reject: true });
  await expect
    .poll(() => listed(world, '--host', 'far', '--project', 'runs'))
    .toMatchObject([{ directory: runs, host: 'far', project: 'runs', labels: { size: 'big' } }]);

  const general = world.watch(world.chat.general);
  await topic.echo('hello');
  general.say('/sessions shop');
  const list = await general.card('project=shop');
  expect(outline(list)).toEqual(['🗂 shop', '💬 away', '🟢 near']);
  expect(list.text).toMatch(/away.*\nClaude Code on far.*\n.*near.*\nClaude Code on /);

  far.cut();
  await expect.poll(() => listed(world, '--host', 'far')).toMatchObject([{ state: 'unreachable' }, {}]);
  topic.say('/label team=web old=1');
  await (await (await topic.card('old=1')).tap('Remove old')).answer;
  general.say('/sessions far team=web');
  expect((await general.card('host=far team=web')).text).toMatch(/🗂 shop\n🔌 away · unreachable.*\n.*\n🏷 team=web$/);
});
