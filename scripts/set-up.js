// Usage: node scripts/set-up.js STEP...
// Each step is silent when it has nothing to do. They run before anything is installed, so they import only Node.
import { ensureAgents, ensureClaude, ensureOlderAgents } from './agents.js';
import { ensureBuild } from './build.js';
import { ensureDependencies } from './dependencies.js';
import { fail } from './shell.js';
import { ensureTmux } from './tmux.js';

const steps = {
  dependencies: ensureDependencies,
  build: ensureBuild,
  tmux: ensureTmux,
  claude: ensureClaude,
  agents: ensureAgents,
  'recent-agents': () => ensureOlderAgents('recent'),
  'oldest-agents': () => ensureOlderAgents('oldest'),
};

const [major, minor] = process.versions.node.split('.').map(Number);
if (major * 100 + minor < 2019) fail(`Panegram needs Node.js 20.19 or newer, and found ${process.versions.node}.`);

for (const name of process.argv.slice(2)) {
  if (!Object.hasOwn(steps, name)) fail(`Expected one of ${Object.keys(steps).join(', ')}, but got ${name}.`);
  steps[name]();
}
