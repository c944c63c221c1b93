import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { opencode } from '../support/opencode.ts';
import { cell, looks } from './cell.ts';

// With a port, the plugin would have nothing to do.
const driver = { ...opencode, commandWithHooks: 'opencode' };

const themed = (theme) => ({
  install(desk, settings, age) {
    opencode.install(desk, settings, age);
    writeFileSync(join(desk.home, '.config/opencode/tui.json'), JSON.stringify({ theme }));
  },
});

// On a port that has a password, the oldest ends as it starts, with or without Panegram.
cell(driver, { age: 'oldest', hooks: true });
for (const age of ['recent', 'newest']) for (const hooks of [true, false]) cell(driver, { age, hooks });
looks(driver, { 'system theme': { driver: themed('system') } });
