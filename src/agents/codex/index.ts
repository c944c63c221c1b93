import { basename } from 'node:path';
import { type Agent, channels, type Launch, type LaunchOptions } from '../agent.js';
import { builtInCommands } from './commands.js';
import { CodexFiles } from './files.js';
import { grantFlags } from './granted.js';
import { savedKind } from './saved.js';

export const codex: Agent = {
  name: 'codex',
  label: 'Codex',
  recognises,
  program: 'codex',
  versions: { package: '@openai/codex', oldest: '0.144.5', newest: '0.177.3' },
  launches: ['no-approvals', 'continue', 'resume', 'fork', 'model', 'instructions'],
  launch,
  conversations: (directory, environment) => new CodexFiles(environment).conversations(directory),
  variables: ['HOME', 'CODEX_HOME'],
  commands: builtInCommands,
  screen: { dialect: async () => ({ coverIn: (await import('./typing.js')).coverIn }) },
  channels: channels(savedKind, async () => {
    const { CodexLink } = await import('./link.js');
    return (context, giveUp) => new CodexLink(context, giveUp);
  }),
};

function launch(options: LaunchOptions): Launch {
  const { noApprovals, resume, forkOf, model, instructions } = options;
  const args = [
    resume === 'latest' ? ['resume', '--last'] : resume ? ['resume', resume.id] : [],
    forkOf ? ['fork', forkOf] : [],
    // Spelt out, because the user's settings or the resumed conversation may say never to ask.
    noApprovals
      ? ['--dangerously-bypass-approvals-and-sandbox']
      : ['--ask-for-approval', 'on-request', '--sandbox', 'workspace-write'],
    // Only when needed, because this override takes Codex off its daemon.
    !noApprovals && new CodexFiles(process.env).hasAutomaticReviewer() ? ['--config', 'approvals_reviewer=user'] : [],
    model ? ['--model', model] : [],
    instructions ? ['--config', `developer_instructions=${JSON.stringify(instructions)}`] : [],
    grantFlags(options),
  ];
  return { args: args.flat() };
}

const takesValue =
  /^(-[cimpsCa]|--(config|enable|disable|remote|env|image|model|local-provider|profile|sandbox|cd|add-dir|ask-for-approval))$/;
const oneShot =
  /^(e|exec|exec-server|review|login|logout|mcp|mcp-server|plugin|app-server|remote-control|completion|update|doctor|sandbox|debug|queue|archive|unarchive|delete|migrate-[\w-]+|features|help)$/;

function recognises(argv: string[]): boolean {
  const [program = '', ...args] = /^(node|bun)/.test(basename(argv[0] ?? '')) ? argv.slice(1) : argv;
  if (!/^codex(\.js)?$/.test(basename(program))) return false;
  const subcommand = args.find((argument, at) => !argument.startsWith('-') && !takesValue.test(args[at - 1] ?? ''));
  return !oneShot.test(subcommand ?? '') && !args.some((argument) => /^(-[hV]|--help|--version)$/.test(argument));
}
