import { gitAt } from '../fleet/repositories.ts';
import { scenario } from '../support/scenario.ts';
import { standIn } from '../support/stand-in/index.ts';

/** A session on its way into a new worktree, with “feature” as its first message. */
export async function inWorktree(files, preset = {}) {
  const world = await scenario({ agent: standIn, flood: false });
  const { desk, bridge } = world;
  const tools = gitAt(desk.home, desk.env);
  const presets = { task: { agent: 'claude', directory: desk.project, ...preset } };
  tools.write(bridge.directory, { 'settings.json': JSON.stringify({ presets }) });
  tools.create('project', files);
  await Promise.all([desk.openWindow(), bridge.start()]);
  const topic = world.watch(world.chat.createTopic('feature'));
  const tap = async (text, label) => (await (await topic.card(text)).tap(label)).answer;
  topic.say('feature');
  await tap('Where should', '▶ task');
  await tap('Standard mode', 'Standard');
  await tap('in a worktree?', 'New worktree');
  const closeWindow = () => desk.tmux('kill-window', '-t', 'panegram:feature');
  return { ...world, ...tools, topic, tap, closeWindow, root: `${desk.project}.worktrees/feature` };
}
