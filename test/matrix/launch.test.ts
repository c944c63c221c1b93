import { expect, test } from 'vitest';
import { claude } from '../support/claude.ts';
import { codex } from '../support/codex.ts';
import { gemini } from '../support/gemini.ts';
import { opencode } from '../support/opencode.ts';
import { atAge, modulesOf } from '../support/programs.ts';
import { scenario } from '../support/scenario.ts';

/** The wrapper that relays its port would hide its version, and this one gets no port. */
const unwrapped = {
  ...opencode,
  install(desk, settings, age) {
    opencode.install(desk, settings, age);
    desk.env.PATH = `${modulesOf(age)}/.bin:${desk.env.PATH}`;
  },
};

for (const driver of [claude, codex, gemini, unwrapped]) {
  test(`${driver.name} oldest: the bridge starts it with flags that it knows, and it asks before it acts`, async () => {
    const world = await scenario({ agent: atAge(driver, 'oldest'), flood: false });
    world.model.on('first task', { run: 'touch asked' });
    await Promise.all([world.desk.openWindow(), world.bridge.start()]);
    world.chat.general.say(`/new ${world.desk.project} ${driver.name} first task`);
    const topic = await world.topic('first-task');
    await (await topic.request('touch asked')).tap('Allow');
    await topic.shows('Done in');
    expect(world.exists('asked')).toBe(true);
  });
}
