import { basename } from 'node:path';
import { type Agent, channels, type Launch, type LaunchOptions } from '../agent.js';
import { builtInCommands } from './commands.js';
import { hookInstaller } from './extension.js';
import { grantFlags } from './granted.js';
import { savedKind } from './saved.js';

export const gemini: Agent = {
  name: 'gemini',
  label: 'Gemini CLI',
  recognises,
  program: 'gemini',
  versions: { package: '@google/gemini-cli', oldest: '0.47.0', newest: '0.72.0' },
  // No instructions: its only setting for them replaces the whole system prompt.
  launches: ['no-approvals', 'continue', 'resume', 'fork', 'model'],
  launch,
  conversations: async (directory, environment) =>
    (await import('./past.js')).pastConversations(directory, environment),
  variables: ['HOME', 'GEMINI_CLI_HOME'],
  commands: builtInCommands,
  hooks: hookInstaller,
  screen: { dialect: async () => ({ coverIn: (await import('./typing.js')).coverIn }) },
  channels: channels(savedKind, async () => {
    const { GeminiLink } = await import('./link.js');
    return (context, giveUp) => new GeminiLink(context, giveUp);
  }),
};

async function launch(options: LaunchOptions): Promise<Launch> {
  const { directory, noApprovals, resume, forkOf, model } = options;
  const args = [
    ['--approval-mode', noApprovals ? 'yolo' : 'default'],
    resume ? ['--resume', resume === 'latest' ? resume : resume.id] : [],
    // It imports a transcript as a new conversation.
    forkOf ? ['--session-file', (await import('./past.js')).transcriptOf(forkOf, directory, process.env)] : [],
    model ? ['--model', model] : [],
    grantFlags(options),
  ];
  return { args: args.flat() };
}

const oneShotFlag = /^(-[pvhl]|--(prompt|version|help|(experimental-)?acp|list-\w+|delete-session))(=|$)/;
const subcommands = /^(mcp|extensions?|skills?|hooks?|gemma)$/;

function recognises(argv: string[]): boolean {
  const isScript = /^(node|bun)/.test(basename(argv[0] ?? ''));
  const start = isScript ? argv.findIndex((argument, index) => index > 0 && !argument.startsWith('-')) : 0;
  const [program = '', ...args] = argv.slice(start);
  const isGemini = /(^|\/)gemini(-cli\/(bundle\/gemini|dist\/index)\.js)?$/.test(program);
  return isGemini && !subcommands.test(args[0] ?? '') && !args.some((argument) => oneShotFlag.test(argument));
}
