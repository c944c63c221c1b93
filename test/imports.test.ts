import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';

/** Each of these may import only those after it. */
const OPEN_TO_ALL = ['store', 'config', 'system'];

/** The folders or single files that each folder of src may import, besides itself and those open to all. */
const MAY_IMPORT = {
  cli: [
    'chat',
    'control',
    'grouping',
    'hosts',
    'fleet',
    'sessions',
    'agents',
    'telegram',
    'tmux',
    'screenshot',
    'preview',
    'ai',
    'workflows',
  ],
  chat: ['workflows', 'grouping', 'hosts', 'telegram', 'screenshot', 'ai'],
  control: ['grouping', 'hosts', 'sessions/sessions.ts'],
  grouping: ['hosts'],
  workflows: ['hosts'],
  hosts: ['sessions', 'fleet', 'preview'],
  fleet: ['sessions'],
  sessions: ['agents/agent.ts', 'agents/events.ts', 'terminal', 'tmux'],
  agents: ['terminal'],
  terminal: ['tmux'],
  telegram: [],
  tmux: [],
  screenshot: [],
  preview: [],
  ai: [],
  store: [],
  system: [],
  config: [],
};

describe('src', () => {
  const graph = importGraph(readSources());

  test('is read', () => expect(graph.get('config/settings.ts')).toContain('system/user-error.ts'));
  test('imports run one way between folders', () => expect(forbiddenImports(graph)).toEqual([]));
  test('the chat reaches no file and no program by itself', () => {
    const direct = Object.entries(readSources()).filter(
      ([file, text]) => file.startsWith('chat/') && /['"](node:(fs|os|child_process|net)\b|execa)/.test(text),
    );
    expect(direct.map(([file]) => file)).toEqual([]);
  });
  test('has no import cycle, not even of types', () => expect(cycles(graph)).toEqual([]));
});

describe('the check', () => {
  test('reports every form of a forbidden import', () => {
    const graph = importGraph({
      'chat/turn/card.ts': "import type {\n  Pane,\n} from '../../tmux/pane.js';\nimport '../../store/open.js';",
      'control/socket.ts': "await import('../agents/agent.js');",
      'sessions/inbox.ts': "import '../agents/agent.js';\nexport * from '../agents/claude/hooks.js';",
      'config/settings.ts': "import '../store/open.js';",
      'utils/misc.ts': '',
    });
    expect(forbiddenImports(graph)).toEqual([
      'chat/turn/card.ts may not import tmux/pane.ts',
      'control/socket.ts may not import agents/agent.ts',
      'sessions/inbox.ts may not import agents/claude/hooks.ts',
      'config/settings.ts may not import store/open.ts',
      'utils/misc.ts lies in no known folder',
    ]);
  });

  test('reports a cycle, but not two ways to the same file', () => {
    const files = { 'a.ts': "import './b.js'; import './c.js';", 'b.ts': "import './c.js';", 'c.ts': '' };
    expect(cycles(importGraph(files))).toEqual([]);
    expect(cycles(importGraph({ ...files, 'c.ts': "import './a.js';" }))).toEqual(['a.ts -> b.ts -> c.ts -> a.ts']);
  });
});

function readSources() {
  const source = fileURLToPath(new URL('../src', import.meta.url));
  const files = readdirSync(source, { recursive: true }).filter((file) => file.endsWith('.ts'));
  return Object.fromEntries(files.map((file) => [file, readFileSync(join(source, file), 'utf8')]));
}

function importGraph(sources) {
  const relativeImport = /\b(?:from|import)[\s(]*['"](\.[^'"]*)\.js['"]/g;
  const importsOf = (file, text) => [...text.matchAll(relativeImport)].map(([, to]) => join(dirname(file), `${to}.ts`));
  return new Map(Object.entries(sources).map(([file, text]) => [file, importsOf(file, text)]));
}

function forbiddenImports(graph) {
  const folderOf = (file) => file.split('/')[0];
  return [...graph].flatMap(([file, imports]) => {
    const folder = folderOf(file);
    if (!MAY_IMPORT[folder]) return [`${file} lies in no known folder`];
    const allowed = [folder, ...MAY_IMPORT[folder], ...OPEN_TO_ALL.slice(OPEN_TO_ALL.indexOf(folder) + 1)];
    return imports
      .filter((target) => !allowed.includes(target) && !allowed.includes(folderOf(target)))
      .map((target) => `${file} may not import ${target}`);
  });
}

function cycles(graph) {
  const found = [];
  const finished = new Set();
  const visit = (file, path) => {
    if (path.includes(file)) {
      found.push([...path.slice(path.indexOf(file)), file].join(' -> '));
    } else if (!finished.has(file)) {
      for (const next of new Set(graph.get(file))) visit(next, [...path, file]);
      finished.add(file);
    }
  };
  for (const file of graph.keys()) visit(file, []);
  return found;
}
