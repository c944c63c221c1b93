import type { Command } from 'commander';
import { loadDirectory, type SettingSources } from '../../config/settings.js';

const commandOption = ['--command <words>', 'the shell words that run Panegram there (default: panegram)'] as const;
const targetHelp = 'a host from ~/.ssh/config, user@host or ssh://user@host:port';

/** The commands that link machines. Each loads its code when it runs. */
export function addMachineCommands(
  program: Command,
  sources: () => SettingSources,
  runNode: () => Promise<void>,
): void {
  const release = program.version() ?? '';
  const directory = (): string => loadDirectory(sources());

  const host = program.command('host').description('add, list or remove other machines');
  host
    .command('add')
    .description('follow the agents of another machine, through ssh')
    .argument('<name>', 'what to call it')
    .argument('<ssh-target>', targetHelp)
    .option(...commandOption)
    .action(async (name, target, { command }) =>
      console.log(await (await import('./host.js')).addHost(directory(), { name, target, command })),
    );
  host
    .command('list')
    .description('list the machines, and say why one is unreachable')
    .option('--json', 'print JSON')
    .action(async (options) => console.log(await (await import('./host.js')).listHosts(directory(), options)));
  host
    .command('remove')
    .description('forget a machine, whose agents keep running')
    .argument('<name>')
    .action(async (name) => console.log(await (await import('./host.js')).removeHost(directory(), name)));
  host
    .command('accept')
    .description('print the authorized_keys line for a machine that joins; ssh runs this for it')
    .argument('<name>')
    .action(async (name) => (await import('./relay.js')).relayToHub(sources(), release, name));

  program
    .command('node')
    .description('follow this machine’s agents for a hub on another')
    .option('--stdio', 'what ssh runs here for a hub: start the node if need be, and relay to it')
    .action(async ({ stdio }) => (stdio ? (await import('./relay.js')).relayToNode(sources(), release) : runNode()));
  program
    .command('join')
    .description('link this machine to a hub that cannot dial it')
    .argument('<ssh-target>', targetHelp)
    .option('--name <name>', 'what the hub calls this machine (default: PANEGRAM_HOST_NAME)')
    .option(...commandOption)
    .action(async (target, options) =>
      console.log(await (await import('./join.js')).joinHub(sources(), target, options)),
    );
  program
    .command('leave')
    .description('stop dialling the hub that this machine has joined')
    .action(async () => console.log(await (await import('./join.js')).leaveHub(sources())));
}
