import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { snapshotOf } from '../../support/telegram/snapshot.ts';
import { serverName, slugOf } from '../released-rules.ts';
import { derivedIds } from './ids.ts';

/** Besides the database and the transcripts: the hooks, and the files that the bridge looks at. */
const kept = [
  '.panegram/hooks',
  '.panegram/shells',
  '.claude/settings.json',
  '.config/opencode/plugins',
  '.gemini/extensions/panegram',
  '.codex/session_index.jsonl',
  '.codex/thread-writer-locks',
  'lead/notes.txt',
];
const programs = fileURLToPath(new URL('../../../.agents', import.meta.url));

/** Writes the recording, with a `{{placeholder}}` for all that belongs to this machine and these processes. */
export async function writeFixture(folder, { world: { desk, chat }, state, windows, transcripts }) {
  const server = await serverName(desk, desk.socket);
  const ids = derivedIds(state, server);
  const replacements = [
    ...ids.map(({ name, id }) => [id, `{{${name}}}`]),
    [server, '{{server}}'],
    [desk.root, '{{root}}'],
    // A button's label can end in the middle of a path.
    [/\/tmp\/panegram-\w*…/g, '{{root}}…'],
    // OpenCode also gives its directory without the first slash.
    [desk.root.slice(1), 'tmp/desk'],
    [slugOf(desk.root), '{{root-slug}}'],
    [programs, '/programs'],
    ...state.records('usage').map(({ day }) => [day, '{{midnight}}']),
    ...state.records('run').flatMap(({ paneId, pid, started, saved }) => {
      const { name } = windows.find((window) => window.paneId === paneId);
      const { offset } = saved?.inner?.position ?? {};
      return [
        [`"pid":${pid},"started":"${started}"`, `"pid":{{pid:${name}}},"started":"{{started:${name}}}"`],
        [`",${pid},"${started}"]`, `",{{pid:${name}}},"{{started:${name}}}"]`],
        [`"offset":${offset},`, `"offset":{{offset:${name}}},`],
        [`"offset":${offset}}`, `"offset":{{offset:${name}}}}`],
      ];
    }),
  ];
  const neutral = (text) => replacements.reduce((so, [from, to]) => so.replaceAll(from, to), text);
  const write = (name, text) => {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), neutral(text));
  };
  const writeHome = (path, text) => write(join('home', neutral(relative(desk.home, path))), text);
  const json = (value) => `${JSON.stringify(value, undefined, 1)}\n`;

  rmSync(folder, { recursive: true, force: true });
  write('state.sql', state.sql);
  write('ids.txt', ids.map(({ name, parts }) => `${name} = ${JSON.stringify(parts)}\n`).join(''));
  write('chat.json', json({ nextUpdateId: state.tables.updates.at(-1).update_id + 1, ...snapshotOf(chat) }));
  write('desk.json', json({ recordedAt: Date.now(), windows: windows.map(({ scenes, ...window }) => window) }));
  for (const { name, scenes } of windows) if (scenes) write(`scenes/${name}.json`, json(scenes));
  for (const [path, lines] of Object.entries(transcripts)) writeHome(path, `${lines.join('\n')}\n`);
  for (const path of kept.flatMap((name) => filesAt(join(desk.home, name))))
    writeHome(path, readFileSync(path, 'utf8'));
}

function filesAt(path) {
  if (!existsSync(path)) return [];
  return statSync(path).isDirectory() ? readdirSync(path).flatMap((name) => filesAt(join(path, name))) : [path];
}
