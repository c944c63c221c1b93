import { basename } from 'node:path';
import { type Agent, channels, type Launch, type LaunchOptions } from '../agent.js';
import { toolFor } from '../granted.js';
import { builtInCommands } from './commands.js';
import { hookInstaller } from './hook-installer.js';
import { savedKind } from './saved.js';

export const claude: Agent = {
  name: 'claude',
  label: 'Claude Code',
  recognises,
  program: 'claude',
  versions: { package: '@anthropic-ai/claude-code', oldest: '2.1.179', newest: '2.1.353' },
  launches: ['no-approvals', 'continue', 'resume', 'fork', 'model', 'instructions'],
  launch,
  addsInstructions: true,
  conversations: async (directory, environment) =>
    (await import('./past.js')).pastConversations(directory, environment),
  variables: ['HOME', 'CLAUDE_CONFIG_DIR'],
  commands: builtInCommands,
  hooks: hookInstaller,
  screen: { dialect: async () => ({ coverIn: (await import('./views.js')).coverIn }) },
  channels: channels(savedKind, async () => {
    const { ClaudeLink } = await import('./link.js');
    return (context, giveUp) => new ClaudeLink(context, giveUp);
  }),
};

function launch({ noApprovals, resume, forkOf, model, instructions, granted = [] }: LaunchOptions): Launch {
  const args = [
    // Left to itself, Claude Code starts in auto mode and decides permissions on its own.
    noApprovals ? ['--dangerously-skip-permissions'] : ['--permission-mode', 'default'],
    resume === 'latest' ? ['--continue'] : resume ? ['--resume', resume.id] : [],
    forkOf ? ['--resume', forkOf, '--fork-session'] : [],
    model ? ['--model', model] : [],
    instructions ? ['--append-system-prompt', instructions] : [],
    granted.map((command) => `--allowedTools=Bash(panegram ${command}:*),mcp__panegram__${toolFor(command)}`),
  ];
  return { args: args.flat() };
}

const oneShotFlags = ['-p', '--print', '-v', '--version', '-h', '--help'];
const subcommands =
  /^(agents|auth|bg-pty-host|bg-spare|config|daemon|doctor|install|mcp|plugins?|setup-token|update|upgrade)$/;

function recognises(argv: string[]): boolean {
  const [program = '', ...args] = /^(node|bun)/.test(basename(argv[0] ?? '')) ? argv.slice(1) : argv;
  const isClaude = /(^|\/)claude(\.exe|\/versions\/[^/]+|-code\/cli\.js)?$/.test(program);
  return isClaude && !subcommands.test(args[0] ?? '') && !args.some((argument) => oneShotFlags.includes(argument));
}
