import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Agent, HookRoute } from '../agents/agent.js';
import { structuredAgents } from '../agents/all.js';
import { readIfPresent, replaceFile } from '../system/files.js';
import { type Log, messageOf } from '../system/log.js';
import { isOnPath } from '../system/login-path.js';
import { quoted } from '../system/shell-words.js';
import { UserError } from '../system/user-error.js';

const descriptions = {
  installed: 'hooks are installed',
  missing: 'hooks are not installed. Add them with: panegram hooks install',
  outdated: 'hooks are out of date, or belong to another PANEGRAM_DIR. Renew them with: panegram hooks install',
};

const statusLineDescriptions = {
  installed: 'the status line reports usage limits',
  missing: 'the status line does not report usage limits. To opt in: panegram hooks install --status-line',
  outdated: 'the status line is out of date. Renew it with: panegram hooks install --status-line',
};

type Action = 'install' | 'uninstall' | 'status';

/** `panegram hooks …`. Returns one line for each agent. */
export function manageHooks(action: Action, directory: string, environment: NodeJS.ProcessEnv): string[] {
  return (action === 'uninstall' ? structuredAgents : installedAgents(environment)).flatMap((agent) => {
    if (!agent.hooks) return [];
    const location = agent.hooks.location(environment);
    const route = routeFor(agent, directory);
    if (action === 'install') {
      requirePerl(environment);
      agent.hooks.install(location, route);
      copyForwarder(directory);
    }
    if (action === 'uninstall') agent.hooks.uninstall(location);
    const status = action === 'uninstall' ? 'hooks are removed' : descriptions[agent.hooks.status(location, route)];
    // It is never added unasked, but one that is there is renewed and removed with the hooks.
    const hasStatusLine = (agent.hooks.statusLine?.status(location, route) ?? 'missing') !== 'missing';
    const more = hasStatusLine ? changeStatusLine(agent, action, directory, environment) : [];
    return [`${agent.label} (${location}): ${status}`, ...more];
  });
}

/** `panegram hooks … --status-line`. */
export function manageStatusLine(action: Action, directory: string, environment: NodeJS.ProcessEnv): string[] {
  return structuredAgents.flatMap((agent) => changeStatusLine(agent, action, directory, environment));
}

function changeStatusLine(agent: Agent, action: Action, directory: string, environment: NodeJS.ProcessEnv): string[] {
  const [statusLine, location] = [agent.hooks?.statusLine, agent.hooks?.location(environment)];
  if (!statusLine || !location) return [];
  const route = routeFor(agent, directory);
  if (action === 'install') {
    requirePerl(environment);
    statusLine.install(location, route);
    copyForwarder(directory);
  }
  if (action === 'uninstall') statusLine.uninstall(location);
  const status =
    action === 'uninstall'
      ? 'the status line is as it was'
      : statusLineDescriptions[statusLine.status(location, route)];
  return [`${agent.label} (${location}): ${status}`];
}

/** For setup and doctor: how the hooks of each installed agent stand. */
export function hookStates(
  directory: string,
  environment: NodeJS.ProcessEnv,
): { label: string; location: string; state: keyof typeof descriptions }[] {
  return installedAgents(environment).flatMap((agent) => {
    if (!agent.hooks) return [];
    const location = agent.hooks.location(environment);
    return { label: agent.label, location, state: agent.hooks.status(location, routeFor(agent, directory)) };
  });
}

/** At start-up: keeps the forwarder current, and says what is missing. */
export function checkHooks(directory: string, environment: NodeJS.ProcessEnv, log: Log): void {
  copyForwarder(directory);
  for (const agent of installedAgents(environment)) {
    try {
      const status = agent.hooks?.status(agent.hooks.location(environment), routeFor(agent, directory));
      if (status && status !== 'installed')
        log.info(`${agent.label} works without hooks, but better with them: ${descriptions[status]}`);
    } catch (error) {
      log.warn(`Cannot check the hooks of ${agent.label}`, messageOf(error));
    }
  }
}

/** Hooks name a copy in the state directory, since the package moves when Node or Panegram is upgraded. */
function copyForwarder(directory: string): void {
  const script = readFileSync(new URL('../../hooks/forward.pl', import.meta.url), 'utf8');
  if (readIfPresent(forwarderIn(directory)) !== script) replaceFile(forwarderIn(directory), script);
}

/** With none in sight, the default one, which is about to be installed or hides behind an alias. */
function installedAgents(environment: NodeJS.ProcessEnv): Agent[] {
  const found = structuredAgents.filter(
    ({ program, hooks }) =>
      isOnPath(program, environment.PATH?.split(':') ?? []) ||
      (hooks && existsSync(dirname(hooks.location(environment)))),
  );
  return found.length > 0 ? found : structuredAgents.slice(0, 1);
}

function requirePerl({ PATH = '' }: NodeJS.ProcessEnv): void {
  if (isOnPath('perl', PATH.split(':'))) return;
  throw new UserError('The hooks need perl, which is not on the PATH. Install it, or use Panegram without hooks.');
}

function routeFor({ name }: Agent, directory: string): HookRoute {
  const script = quoted(forwarderIn(directory));
  // Harmless even after the directory, or Perl, has been removed. The C locale spares Perl's warnings about others.
  const command = `[ -f ${script} ] && command -v perl >/dev/null || exit 0; LC_ALL=C exec perl ${script} ${name}`;
  return { command, stateDirectory: directory };
}

function forwarderIn(directory: string): string {
  return join(directory, 'hooks', 'forward.pl');
}
