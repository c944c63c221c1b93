import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFailed, onTestFinished } from 'vitest';
import { openWorld } from './world.ts';

/** A world for the current test, which ends with it. Whatever the test does, the bridge must not fail or leak. */
export async function scenario(options) {
  const world = await openWorld(options);
  let screens = [];
  onTestFailed(() => console.error([world.bridge.log, ...screens].join('\n').replace(/\n{3,}/g, '\n\n')));
  onTestFinished(async () => {
    const panes = [world, ...world.machines].flatMap((each) => each.panes);
    screens = await Promise.all(panes.map((pane) => pane.screen().catch(() => '(no pane)')));
    await world.close();
    expect(world.bridge.log).not.toMatch(/^\S+ error /m);
    expect(world.bridge.log + JSON.stringify(world.telegram.calls)).not.toContain(world.telegram.token);
  });
  return Object.assign(world, { exists: (name) => existsSync(join(world.desk.project, name)) });
}
