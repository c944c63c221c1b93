import { mkdirSync, realpathSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { standIn } from './stand-in/index.ts';

const agents = {
  other: { label: 'Other', process: 'other', multiline: true, noApprovals: ['--anything-goes'] },
  broken: { label: 'Broken', process: 'broken', launch: 'sh -c "echo Please log in; exit 3"' },
  // It never gets as far as being an agent.
  slow: { label: 'Slow', process: 'slow', launch: 'sleep 600' },
};

/** The stand-in, and three agents to hand over to. `other` is the same program, followed by its screen. */
export const withSuccessors = {
  ...standIn,
  install(desk) {
    standIn.install(desk);
    symlinkSync(realpathSync(join(desk.root, 'bin/claude')), join(desk.root, 'bin/other'));
    mkdirSync(join(desk.home, '.panegram'), { mode: 0o700 });
    const presets = { task: { agent: 'claude', directory: desk.project, model: 'big', instructions: 'Be brief.' } };
    writeFileSync(join(desk.home, '.panegram/settings.json'), JSON.stringify({ agents, presets }));
  },
};
