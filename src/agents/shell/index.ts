import { basename } from 'node:path';
import { type Agent, channels } from '../agent.js';
import { savedKind } from './saved.js';

export const shell: Agent = {
  name: 'shell',
  label: 'Shell',
  program: 'sh',
  isShell: true,
  // With a script or a command to run, it is not there to be talked to.
  recognises: ([program = '', ...args]) =>
    /^-?(bash|zsh|fish)$/.test(basename(program)) && args.every((argument) => /^(-[lif]+|--[a-z-]+)$/.test(argument)),
  launches: [],
  launch: () => ({ args: [] }),
  variables: [],
  commands: [],
  channels: channels(savedKind, async () => {
    const { ShellLink } = await import('./link.js');
    return (context) => new ShellLink(context);
  }),
};
