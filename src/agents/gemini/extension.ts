import { join } from 'node:path';
import * as v from 'valibot';
import type { HookInstaller, HookRoute } from '../agent.js';
import { inOwnFiles } from '../own-files.js';
import { configDirectory } from './files.js';

/** All that the hooks are needed for: to say which transcript is this process's. */
export const hookPayload = v.object({ session_id: v.string(), transcript_path: v.string(), timestamp: v.string() });

export const hookInstaller: HookInstaller = inOwnFiles(
  (environment) => join(configDirectory(environment), 'extensions/panegram'),
  filesFor,
);

function filesFor(location: string, { command }: HookRoute): [string, string][] {
  // Gemini waits for every hook, so the event is forwarded in the background.
  const line = `panegram_event=$(cat); printf %s "$panegram_event" | (${command} $PPID) >/dev/null 2>&1 &`;
  const groups = [{ hooks: [{ type: 'command', name: 'panegram', command: `{ ${line} } >/dev/null 2>&1` }] }];
  const manifest = { name: 'panegram', version: '1.0.0', description: 'Tells Panegram which session a pane is in' };
  const json = (value: object): string => `${JSON.stringify(value, undefined, 2)}\n`;
  return [
    [join(location, 'hooks', 'hooks.json'), json({ hooks: { SessionStart: groups, BeforeAgent: groups } })],
    [join(location, 'gemini-extension.json'), json(manifest)],
  ];
}
