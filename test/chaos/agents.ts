import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const openCode = fileURLToPath(new URL('opencode.js', import.meta.url));
const launches = {
  claude: { command: 'claude', ready: /stand-in ready/ },
  opencode: { command: 'opencode', ready: /Build/ },
};

/** Starts scripted agents at the hub's desk or a machine's, each in a directory of its own, where it keeps its own record. */
export async function startAgents({ desk, name: host }, kind, count) {
  // The bridge knows OpenCode by the name of its process.
  const script = `#!/usr/bin/env bash\nexec -a opencode '${process.execPath}' '${openCode}'\n`;
  writeFileSync(join(desk.root, 'bin/opencode'), script, { mode: 0o755 });
  const agents = [];
  for (let number = 1; number <= count; number++) {
    const name = `${host ?? kind}-${number}`;
    const directory = join(desk.home, name);
    mkdirSync(directory);
    const pane = await desk.openWindow({ name, directory });
    await pane.submit(launches[kind].command);
    agents.push({ name, kind, host, pane, record: () => recordIn(directory) });
  }
  for (const { pane } of agents) await pane.shows(launches[kind].ready);
  return agents;
}

function recordIn(directory) {
  const path = join(directory, 'ledger');
  const entries = existsSync(path) ? readFileSync(path, 'utf8').split('\n').slice(0, -1).map(JSON.parse) : [];
  const kinds = ['prompt', 'replied', 'asked', 'approved', 'denied'];
  return Object.fromEntries(kinds.map((kind) => [kind, entries.flatMap((entry) => entry[kind] ?? [])]));
}
