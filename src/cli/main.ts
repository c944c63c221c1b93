#!/usr/bin/env -S node --
import { setMaxListeners } from 'node:events';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { setFlagsFromString } from 'node:v8';
import { Argument, Command } from 'commander';
import {
  loadDirectory,
  loadMachineSettings,
  loadSettings,
  type MachineSettings,
  needsSetup,
  type SettingSources,
  settingWarnings,
  withoutSecrets,
} from '../config/settings.js';
import { createLog } from '../system/log.js';
import { allowForSlowNetworks } from '../system/network.js';
import { UserError } from '../system/user-error.js';
import type { Base } from './machine.js';
import { addMachineCommands } from './machines/commands.js';
import { hubInTheWay, isNode } from './machines/role.js';
import { addScriptingCommands } from './scripting/commands.js';
import { protectText } from './scripting/text-arguments.js';

const { version, description } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'));

allowForSlowNetworks();

const program = new Command('panegram')
  .description(`${description}. With no command, runs the bridge.`)
  .version(version)
  .option('--env-file <file>', 'read settings from this file too')
  .option('--dir <directory>', 'where settings and state are kept (default: ~/.panegram)')
  .action(start);

program
  .command('setup')
  .description('connect a bot and a chat, step by step')
  .action(() => setUp('Done. Run `panegram`, or keep it running with `panegram service install`.'));

program
  .command('doctor')
  .description('check the settings, the chat, tmux, the agents and the database')
  .option('--fix', 'mend what is safe to mend')
  .option('--live', 'also try every kind of call in a scratch topic, and the models')
  .option('--node', 'check this machine as a node, even if it has never run one')
  .action(async (options) => {
    const { runDoctor } = await import('./doctor/index.js');
    process.exitCode = await runDoctor(sources(), options);
  });

program
  .command('status')
  .description('say whether the bridge is running')
  .option('--json', 'print JSON')
  .action(async (options) => {
    const { showStatus } = await import('./status.js');
    process.exitCode = await showStatus(sources(), options);
  });

program
  .command('service')
  .description('keep the bridge running, through systemd or launchd')
  .addArgument(new Argument('<action>').choices(['install', 'uninstall', 'status']))
  .option('--node', 'install a node, which needs no Telegram settings')
  .action(async (action, options) => {
    const { manageService } = await import('./service/index.js');
    process.exitCode = await manageService(action, sources(), options);
  });

program
  .command('hooks')
  .description('add, remove or check the hooks through which agents report to the bridge')
  .addArgument(new Argument('<action>').choices(['install', 'uninstall', 'status']))
  .option('--status-line', 'only the status-line command that reports usage limits; your own keeps working')
  .action(async (action, { statusLine }) => {
    const { manageHooks, manageStatusLine } = await import('./hooks.js');
    const manage = statusLine ? manageStatusLine : manageHooks;
    console.log(manage(action, loadDirectory(sources()), process.env).join('\n'));
  });

addMachineCommands(program, sources, startNode);
addScriptingCommands(program, () => loadDirectory(sources()));
// Last, or every command would inherit it. It lets `start` name a misspelt command.
program.allowExcessArguments();

try {
  await program.parseAsync(protectText(program, process.argv.slice(2)), { from: 'user' });
} catch (error) {
  if (!(error instanceof UserError)) throw error;
  console.error(error.message);
  process.exit(error.exitCode);
}

function sources(): SettingSources {
  const { envFile, dir } = program.opts<{ envFile?: string; dir?: string }>();
  return { environment: process.env, envFile, directory: dir };
}

function hasTerminal(): boolean {
  return process.stdin.isTTY && process.stdout.isTTY;
}

async function setUp(next: string): Promise<void> {
  if (!hasTerminal()) {
    throw new UserError(
      '`panegram setup` asks questions, so it needs a terminal. Without one, set TELEGRAM_BOT_TOKEN and ALLOWED_USERS.',
    );
  }
  const { runSetup } = await import('./setup/index.js');
  await runSetup(sources(), next);
}

async function start(): Promise<void> {
  if (program.args.length > 0) throw new UserError(`Panegram has no command ${program.args[0]}. See: panegram --help`);
  if (isNode(sources()))
    throw new UserError(
      'This machine is a node. Start that with `panegram node`, or make it a hub with `panegram setup`.',
    );
  if (hasTerminal() && needsSetup(sources()))
    await setUp('Starting Panegram. To keep it running, stop it and run `panegram service install`.');
  const settings = loadSettings(sources());
  const { base, stopped } = becomeDaemon(settings);
  const { runBridge } = await loadAtOnce<typeof import('./bridge.js')>('./bridge.js');
  await runBridge(base, stopped);
  process.exit(0);
}

async function startNode(): Promise<void> {
  if (!needsSetup(sources())) throw hubInTheWay(loadDirectory(sources()));
  const { base, stopped } = becomeDaemon(loadMachineSettings(sources()));
  const { runNode } = await loadAtOnce<typeof import('./node.js')>('./node.js');
  await runNode(base, stopped);
  process.exit(0);
}

/** For hundreds of small modules, `require` takes less time and memory than `import`. Node 21 to 22.11 cannot do it. */
async function loadAtOnce<Module>(path: string): Promise<Module> {
  return process.features.require_module ? createRequire(import.meta.url)(path) : import(path);
}

function becomeDaemon<Settings extends MachineSettings>(
  settings: Settings,
): { base: Base<Settings>; stopped: AbortSignal } {
  const log = createLog(settings.logLevel, settings.secrets);
  for (const warning of settingWarnings(sources())) log.warn(warning);
  // Node's own report of a crash prints the whole error, and grammY's errors hold the token.
  process.on('uncaughtException', (error) => {
    log.error('Panegram crashed', error);
    process.exit(1);
  });
  // The bridge mostly waits. Without the optimising compiler and a growing heap it is 8 MB smaller.
  for (const flag of ['--no-opt', '--optimize-for-size', '--semi-space-growth-factor=1']) setFlagsFromString(flag);
  const stop = new AbortController();
  // Every recent poll listens to it until its deadline.
  setMaxListeners(0, stop.signal);
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => stop.abort());
  return { base: { settings, environment: withoutSecrets(process.env), release: version, log }, stopped: stop.signal };
}
