import { existsSync, readFileSync } from 'node:fs';
import { gitAt } from '../fleet/repositories.ts';
import { scenario } from '../support/scenario.ts';
import { standIn } from '../support/stand-in/index.ts';
import { until } from '../support/until.ts';

/** A repository, the user's own workflows, and stand-ins that answer by the shell script `agent`. */
export async function withWorkflows({
  files = { 'a.txt': 'one\n' },
  workflows = {},
  agent = '',
  settings = {},
  env,
  beforeStart,
} = {}) {
  const world = await scenario({ agent: standIn, flood: false, env });
  const { desk, bridge, chat } = world;
  const tools = gitAt(desk.home, desk.env);
  tools.create('project', files);
  tools.write('.', { 'on-prompt': agent });
  tools.write(bridge.directory, { 'settings.json': JSON.stringify(settings) });
  for (const [name, text] of Object.entries(workflows))
    tools.write(bridge.directory, { [`workflows/${name}.yaml`]: text });
  const extras = beforeStart?.(world);
  await Promise.all([desk.openWindow(), bridge.start()]);
  const topic = world.watch(chat.createTopic('desk'));
  const cli = (...args) => bridge.run(args, { cwd: desk.project });
  const status = async (id) => JSON.parse((await cli('workflow', 'status', id, '--json')).stdout);
  return {
    ...world,
    ...tools,
    ...extras,
    topic,
    topicOf: world.topic,
    general: world.watch(chat.general),
    cli,
    status,
    start: async (...args) => JSON.parse((await cli('workflow', 'run', '--json', ...args)).stdout).id,
    lines: (name) => (existsSync(tools.path(name)) ? readFileSync(tools.path(name), 'utf8').trim().split('\n') : []),
    appears: (name) => until(() => existsSync(tools.path(name))),
    /** The first lines of the messages that rang. */
    rings: () =>
      [chat.general, ...chat.topics]
        .flatMap(({ botMessages }) => botMessages)
        .filter(({ silent }) => !silent)
        .sort((a, b) => a.id - b.id)
        .map(({ text }) => text.split('\n')[0]),
  };
}

export const tapIn = (topic) => async (text, label) => (await (await topic.card(text)).tap(label)).answer;
