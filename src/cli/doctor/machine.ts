import { chmodSync, statSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { execa } from 'execa';
import { allAgents } from '../../agents/all.js';
import type { Catalogue } from '../../config/catalogue.js';
import type { MachineSettings } from '../../config/settings.js';
import { suggestion } from '../../config/spelling.js';
import { inspectStore } from '../../store/inspect.js';
import { migrations } from '../../store/migrations.js';
import { ifPresent } from '../../system/files.js';
import { isOnPath, loginPath } from '../../system/login-path.js';
import { hookStates, manageHooks } from '../hooks.js';
import { type Finding, note, ok, wrong } from './finding.js';
import { checkVersions } from './versions.js';

export function checkModes(directory: string): Finding[] {
  if (!ifPresent(() => statSync(directory))) return [note(`${directory} is not there yet. The first run makes it.`)];
  const wanted = { [directory]: 0o700, [join(directory, '.env')]: 0o600 };
  const findings = Object.entries(wanted).flatMap(([path, mode]) => {
    if (((ifPresent(() => statSync(path).mode) ?? 0) & 0o077) === 0) return [];
    return wrong(`${path} is open to other users. Its mode should be ${mode.toString(8)}.`, () => {
      chmodSync(path, mode);
      return `${path} is private now.`;
    });
  });
  return findings.length > 0 ? findings : [ok(`${directory} is private.`)];
}

export async function checkTmux(environment: NodeJS.ProcessEnv): Promise<Finding[]> {
  const { failed, stdout } = await execa('tmux', ['-V'], {
    env: environment,
    extendEnv: false,
    reject: false,
    timeout: 5000,
  });
  if (failed) return [wrong('tmux does not run, or is not on the PATH. Install tmux 3.2 or newer.')];
  // A build from source calls itself "master", and OpenBSD's goes by the system's number.
  const [, major = 3, minor = 2] = /(\d+)\.(\d+)/.exec(stdout) ?? [];
  const isOld = Number(major) * 100 + Number(minor) < 302;
  return [isOld ? wrong(`${stdout} is too old. Install tmux 3.2 or newer.`) : ok(stdout)];
}

export async function checkAgents(
  settings: (MachineSettings & { provider?: string }) | undefined,
  catalogue: Catalogue | undefined,
  environment: NodeJS.ProcessEnv,
): Promise<Finding[]> {
  const folders = await loginPath(environment.SHELL || userInfo().shell || '/bin/sh', environment);
  const known = allAgents(catalogue?.agents ?? {});
  const installed = known.filter(
    ({ name, program, isShell }) =>
      isShell || settings?.commands[name] || isOnPath(program.split(' ')[0] ?? '', folders),
  );
  const labels = installed.filter(({ isShell }) => !isShell).map(({ label }) => label);
  if (labels.length === 0)
    return [wrong('No agent is on your login shell’s PATH. Install one, or set PANEGRAM_<AGENT>_COMMAND.')];
  // A command of the user's own may start any program, so the one on the PATH says nothing about it.
  const byName = installed.filter(({ name }) => !settings?.commands[name]);
  const findings = [ok(labels.join(', ')), ...(await checkVersions(byName, folders, environment))];
  const names = known.map(({ name }) => name);
  const isAbsent = (agent = ''): boolean => names.includes(agent) && !installed.some(({ name }) => name === agent);
  if (settings?.provider && !names.includes(settings.provider))
    findings.push(note(`PANEGRAM_PROVIDER names no agent. ${suggestion(settings.provider, names)}`));
  if (isAbsent(settings?.provider))
    findings.push(
      note(`The default agent, ${settings?.provider}, is not installed. Name another in PANEGRAM_PROVIDER.`),
    );
  for (const [preset, { agent }] of Object.entries(catalogue?.presets ?? {}))
    if (isAbsent(agent))
      findings.push(note(`Preset ${preset}: ${agent} is not installed. Install it, or name another agent.`));
  return findings;
}

export function checkHookFiles(directory: string, environment: NodeJS.ProcessEnv): Finding[] {
  const install = (label: string) => (): string => {
    manageHooks('install', directory, environment);
    return `${label}: installed.`;
  };
  return hookStates(directory, environment).map(({ label, state }) => {
    if (state === 'installed') return ok(`${label}: installed.`);
    if (state === 'missing')
      return note(`${label} works without hooks, but better with them. Run: panegram hooks install`, install(label));
    return wrong(`${label}: out of date, or set up for another directory. Run: panegram hooks install`, install(label));
  });
}

export function checkDatabase(directory: string): Finding[] {
  const report = inspectStore(directory);
  const path = join(directory, 'state.db');
  if (!report) return [ok('None yet. The bridge makes it.')];
  if (report.damage !== undefined)
    return [
      wrong(`${path} is damaged (${report.damage}). Restart Panegram: it sets the file aside and starts afresh.`),
    ];
  if (report.version > migrations.length) return [wrong(`${path} was written by a newer Panegram. Upgrade Panegram.`)];
  return [ok(`${path} is intact.`)];
}
