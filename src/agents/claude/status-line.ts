import * as v from 'valibot';
import { SettingsFile } from '../../config/settings-file.js';
import { quoted } from '../../system/shell-words.js';
import type { HookInstaller, HookRoute } from '../agent.js';

const settingsSchema = v.looseObject({
  statusLine: v.optional(v.looseObject({ type: v.literal('command'), command: v.string() })),
});
/** Only to tell whether the line is ours, whatever else it may be. */
const anySettings = v.looseObject({ statusLine: v.optional(v.unknown()) });

const mark = '# panegram status line';
const runsOwn = `printf '%s\\n' "$panegram_input" | eval `;
const forwardSeconds = 5;

/**
 * Claude Code tells only its status-line command how much of its limits is used. Ours hands that to the bridge in the
 * background, and runs the user's own. That stands in it, so it needs neither the bridge nor any file of Panegram's.
 */
export const statusLineInstaller: NonNullable<HookInstaller['statusLine']> = {
  status(location, route) {
    const line = ourLine(location);
    return line === undefined ? 'missing' : line === lineFor(route, ownIn(line)) ? 'installed' : 'outdated';
  },

  install(location, route) {
    const file = new SettingsFile(location, settingsSchema);
    const { command } = file.value.statusLine ?? {};
    if (command === undefined) file.set(['statusLine'], { type: 'command', command: lineFor(route, undefined) });
    else file.set(['statusLine', 'command'], lineFor(route, command.endsWith(mark) ? ownIn(command) : command));
    file.save();
  },

  uninstall(location) {
    const line = ourLine(location);
    if (line === undefined) return;
    const [file, own] = [new SettingsFile(location, settingsSchema), ownIn(line)];
    file.set(own === undefined ? ['statusLine'] : ['statusLine', 'command'], own);
    file.save();
  },
};

function ourLine(location: string): string | undefined {
  const { success, output } = v.safeParse(settingsSchema, new SettingsFile(location, anySettings).value);
  return success && output.statusLine?.command.endsWith(mark) ? output.statusLine.command : undefined;
}

function lineFor({ command }: HookRoute, own: string | undefined): string {
  const forward = `(printf %s "$panegram_input" | (${command} "\${CLAUDE_PID:-$PPID}" ${forwardSeconds})) >/dev/null 2>&1 &`;
  const parts = [
    'panegram_input=$(cat)',
    `case $panegram_input in *'"rate_limits"'*) ${forward} esac`,
    own !== undefined && runsOwn + quoted(own),
  ];
  return `${parts.filter(Boolean).join('; ')} ${mark}`;
}

function ownIn(line: string): string | undefined {
  const start = line.indexOf(runsOwn);
  if (start < 0) return undefined;
  const word = line.slice(start + runsOwn.length, -mark.length).trim();
  return word.slice(1, -1).replace(/'\\(['\\])'/g, '$1');
}
