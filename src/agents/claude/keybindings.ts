import { join } from 'node:path';
import * as v from 'valibot';
import { readIfPresent } from '../../system/files.js';
import { parseJson } from '../../system/json.js';
import type { Key } from '../../terminal/terminal.js';

const fileSchema = v.object({
  bindings: v.array(v.object({ context: v.string(), bindings: v.record(v.string(), v.nullable(v.string())) })),
});
/** Submits as well, unless it is bound anew. */
const chord = 'ctrl+x enter';

/** The key that submits a message, by the user's `keybindings.json` in this folder. */
export function submitKeyIn(root: string): Key {
  const blocks = parseJson(fileSchema, readIfPresent(join(root, 'keybindings.json')) ?? '')?.bindings ?? [];
  const actions = new Map(
    blocks
      .filter(({ context }) => context === 'Chat')
      .flatMap(({ bindings }) => Object.entries(bindings))
      .map(([name, action]) => [plainName(name), action]),
  );
  const submits = (name: string): boolean => /^chat:(submit|queueSubmit)$/.test(actions.get(name) ?? '');
  if (!actions.has('enter') || submits('enter')) return 'Enter';
  const [own] = [...actions.keys()].filter(submits).flatMap((name) => keyNamed(name) ?? []);
  return own ?? (!actions.has(chord) || submits(chord) ? '\x18\r' : 'Enter');
}

function plainName(name: string): string {
  return name
    .toLowerCase()
    .trim()
    .replace(/\breturn\b/g, 'enter')
    .replace(/\bcontrol\+/g, 'ctrl+')
    .replace(/\b(alt|opt|option)\+/g, 'meta+');
}

/** Only keys that every tmux can send. Ctrl-Enter and Shift-Enter would arrive as Enter, and Ctrl-I as Tab. */
function keyNamed(name: string): Key | undefined {
  if (name === 'meta+enter') return 'M-Enter';
  if (/^meta\+[a-z]$/.test(name)) return `M-${name.slice(-1)}`;
  return /^ctrl\+[abefgj-ln-y]$/.test(name) ? `C-${name.slice(-1)}` : undefined;
}
