import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import * as v from 'valibot';
import { SettingsFile } from '../../config/settings-file.js';
import type { HookInstaller } from '../agent.js';
import { configDirectory } from './files.js';
import { statusLineInstaller } from './status-line.js';

/** All else is read from files. Only a permission request makes Claude Code wait for its hook. */
const wanted = {
  SessionStart: { async: true },
  MessageDisplay: { async: true },
  Stop: { async: true },
  PermissionRequest: { timeout: 86_400 },
};

const settingsSchema = v.looseObject({
  hooks: v.optional(
    v.record(
      v.string(),
      v.array(v.looseObject({ hooks: v.array(v.looseObject({ command: v.optional(v.string()) })) })),
    ),
  ),
});

const isOurs = (hook: { command?: string | undefined }): boolean => hook.command?.endsWith('# panegram') ?? false;

export const hookInstaller: HookInstaller = {
  location: (environment) => join(configDirectory(environment), 'settings.json'),
  statusLine: statusLineInstaller,

  status(location, { command }) {
    const { hooks = {} } = open(location).value;
    const ours = Object.entries(hooks).flatMap(([event, groups]) =>
      groups.flatMap((group) => group.hooks.filter(isOurs).map((hook) => [event, hook] as const)),
    );
    if (ours.length === 0) return 'missing';
    const expected = hooksFor(command);
    const current =
      ours.length === expected.length && isDeepStrictEqual(Object.fromEntries(ours), Object.fromEntries(expected));
    return current ? 'installed' : 'outdated';
  },

  install(location, route) {
    if (this.status(location, route) === 'installed') return;
    const file = open(location);
    removeOurs(file);
    for (const [event, hook] of hooksFor(route.command)) file.set(['hooks', event, -1], { hooks: [hook] });
    file.save();
  },

  uninstall(location) {
    const file = open(location);
    removeOurs(file);
    file.save();
  },
};

type Settings = SettingsFile<typeof settingsSchema>;

function open(location: string): Settings {
  return new SettingsFile(location, settingsSchema);
}

function hooksFor(command: string): [string, object][] {
  const line = `${command} "\${CLAUDE_PID:-$PPID}" # panegram`;
  return Object.entries(wanted).map(([event, options]) => [event, { type: 'command', command: line, ...options }]);
}

/** Takes out each hook of ours, and with it any group, event or section that held nothing else. */
function removeOurs(file: Settings): void {
  for (;;) {
    const events = Object.entries(file.value.hooks ?? {});
    const [event, groups] = events.find(([, each]) => each.some((group) => group.hooks.some(isOurs))) ?? [];
    if (!event || !groups) return;
    const group = groups.findIndex(({ hooks }) => hooks.some(isOurs));
    const hooks = groups[group]?.hooks ?? [];
    const path = ['hooks', event, group, 'hooks', hooks.findIndex(isOurs)];
    file.set(path.slice(0, hooks.length > 1 ? 5 : groups.length > 1 ? 3 : events.length > 1 ? 2 : 1), undefined);
  }
}
