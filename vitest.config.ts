import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';

/** The agents' contracts take longest by far, and in the core suite the tests of the bridge. Started last, one of them would run alone while a core idles. */
class ContractsFirst extends BaseSequencer {
  async sort(files) {
    const rank = ({ moduleId }) =>
      Number(moduleId.includes('-contract')) +
      Number(/(opencode|gemini)/.test(moduleId)) / 2 +
      Number(/\/(bridge|release|tmux)\//.test(moduleId));
    return (await super.sort(files)).toSorted((a, b) => rank(b) - rank(a));
  }
}

/** Only a failing test waits this long, so they are generous enough for a busy machine. */
const slow = { testTimeout: 180_000, hookTimeout: 180_000, expect: { poll: { timeout: 40_000 } } };

/** What users have beside the bridge: a busy tmux, launchers, an earlier release's state, repositories, scripts, files. */
const desks = [
  'test/tmux/{busy-desk,unnoticed}.test.ts',
  'test/bridge/{machines,finish,landing,review,worktrees,process,command-line,voice,files}.test.ts',
  'test/bridge/{pictures,preview,preview-faults}.test.ts',
  'test/bridge/{layouts,pull-requests,starting-points}.test.ts',
  'test/bridge/{hand-over,allowance}.test.ts',
  'test/{workflows,release,fleet,cli,screenshot}/*.test.ts',
];

/** What runs again without /proc. The other tests reach processes in no way that these do not. */
const readsProcesses = [
  'test/bridge/{any-agent,command-line,dashboard,faults,hooks,inbox,machines,new-session,process}.test.ts',
  'test/bridge/{recovery,screen,shell,topics}.test.ts',
  'test/{tmux,system,release,opencode}/*.test.ts',
];

export default defineConfig({
  test: {
    // Most of a test's time is spent waiting, so there are more workers than a small machine has cores.
    // The real agents keep a core busy each, and their script asks for two.
    maxWorkers: 5,
    sequence: { sequencer: ContractsFirst },
    projects: [
      {
        test: {
          name: 'core',
          include: ['test/**/*.test.ts'],
          exclude: ['test/agents/**', 'test/machines/**', 'test/matrix/**', 'test/package/**', ...desks],
          ...slow,
        },
      },
      { test: { name: 'desks', include: desks, ...slow } },
      { test: { name: 'no-proc', include: readsProcesses, env: { PANEGRAM_NO_PROC: 'true' }, ...slow } },
      { test: { name: 'machines', include: ['test/machines/**/*.test.ts'], ...slow } },
      { test: { name: 'agents', include: ['test/agents/**/*.test.ts'], ...slow } },
      { test: { name: 'matrix', include: ['test/matrix/**/*.test.ts'], ...slow } },
      { test: { name: 'package', include: ['test/package/**/*.test.ts'], testTimeout: 300_000 } },
    ],
  },
});
