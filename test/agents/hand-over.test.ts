import { expect, test } from 'vitest';
import { claude } from '../support/claude.ts';
import { codex } from '../support/codex.ts';
import { scenario } from '../support/scenario.ts';

/** Only a subscription has limit windows. */
function install(desk) {
  claude.install(desk, { statusLine: { type: 'command', command: 'echo my own line' } });
  codex.install(desk);
  delete desk.env.ANTHROPIC_API_KEY;
  desk.env.CLAUDE_CODE_OAUTH_TOKEN = 'sk-ant-oat01-made-up';
}

test('Claude Code nears its limit and hands over to Codex, whose fork is told from its origin', async () => {
  const world = await scenario({ agent: { ...claude, install }, flood: false, hooks: false });
  const { bridge, model } = world;
  await bridge.run(['hooks', 'install', '--status-line'], { reject: true });
  model.headers = {
    'anthropic-ratelimit-unified-status': 'allowed',
    'anthropic-ratelimit-unified-5h-utilization': '0.93',
    'anthropic-ratelimit-unified-5h-reset': String(Math.round(Date.now() / 1000) + 3600),
  };
  const { topic, pane } = await world.begin();
  await topic.echo('Count the walruses');
  await topic.shows('Claude Code, 5h: 93% used');
  await pane.shows('my own line');

  topic.say('/handover codex');
  await topic.shows('Codex has taken over');
  await topic.shows('Echo: You are taking over');
  expect(model.prompts.at(-1)).toContain('first gave it\n> Count the walruses');

  topic.say('/fork in the copy');
  const copy = await world.topic('project-fork');
  await copy.shows('Echo: in the copy');
  expect(model.context).toContain('walruses');
  await topic.echo('in the original');
  expect(model.context).not.toContain('in the copy');
  expect([copy.all(/walruses|original/), topic.all('in the copy')]).toEqual([[], []]);
});
