import { basename } from 'node:path';
import { versionOnPath } from '../../system/installed-version.js';
import { type Agent, channels } from '../agent.js';
import { builtInCommands } from './commands.js';
import { launch } from './launch.js';
import { pluginInstaller } from './plugin-installer.js';
import { savedKind } from './saved.js';

export const opencode: Agent = {
  name: 'opencode',
  label: 'OpenCode',
  recognises,
  program: 'opencode',
  versions: { package: 'opencode-ai', oldest: '1.17.0', newest: '1.19.5' },
  launches: ['no-approvals', 'continue', 'resume', 'fork', 'model', 'instructions'],
  launch: async (options) => launch(options, await versionOnPath('opencode', 'opencode-ai')),
  addsInstructions: true,
  conversations: async (directory, environment) =>
    (await import('./database.js')).pastConversations(directory, environment),
  variables: ['HOME', 'XDG_DATA_HOME'],
  commands: builtInCommands,
  hooks: pluginInstaller,
  screen: { dialect: async () => (await import('./dialect.js')).dialect },
  channels: channels(savedKind, async () => {
    const { OpenCodeLink } = await import('./link.js');
    return (context, giveUp) => new OpenCodeLink(context, giveUp);
  }),
};

const oneShotFlags = ['-v', '--version', '-h', '--help'];
const subcommands =
  /^(acp|agent|auth|completion|db|debug|export|github|import|mcp|models|plug(in)?|providers|run|serve|session|stats|uninstall|upgrade|web)$/;

function recognises([program = '', ...args]: string[]): boolean {
  const isOpenCode = /^\.?opencode(\.exe)?$/.test(basename(program));
  return isOpenCode && !subcommands.test(args[0] ?? '') && !args.some((argument) => oneShotFlags.includes(argument));
}
