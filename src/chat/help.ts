import { bold, code, concat, lines, paragraphs, type RichText } from '../telegram/rich-text.js';
import type { Command, Feature } from './feature.js';

/** By what the user wants to do, the commonest first. */
export const tasks: Record<string, string[]> = {
  'See who needs you': ['sessions', 'next', 'usage'],
  'Start and finish': ['new', 'resume', 'fork', 'handover', 'finish', 'worktrees'],
  'Have it done while you are away': ['workflow', 'schedule'],
  'Talk to the agent': ['stop', 'last', 'history', 'recall', 'commands'],
  'See its work': ['diff', 'preview', 'pullrequest', 'file'],
  'Use its terminal': ['screenshot', 'live', 'toolbar', 'panes'],
  'Set up this topic': ['notify', 'verbose', 'voice', 'label'],
  'Connect topics and windows': ['attach', 'unbind', 'sync'],
};

/** Lists the other features' commands, so that it cannot fall out of date. One without a task comes last. */
export function help(features: Feature[]): Feature {
  const listed = features.flatMap(({ commands = [] }) => commands);
  const placed = Object.values(tasks).flat();
  const unplaced = listed.map(({ name }) => name).filter((name) => !placed.includes(name));
  const section = ([task, names]: [string, string[]]): RichText | false => {
    const commands = names.flatMap((name) => listed.filter((command) => command.name === name));
    return (
      commands.length > 0 && lines(bold(task), ...commands.map(({ name, description }) => `/${name} – ${description}`))
    );
  };
  const text = paragraphs(
    lines(
      bold('Panegram'),
      'Start an agent in tmux, and it gets a topic here. What you write in a topic goes to its agent.',
    ),
    ...Object.entries({ ...tasks, More: unplaced }).map(section),
    concat(
      'Any other ',
      code('/command'),
      ' goes to the agent, and ',
      code('!command'),
      ' runs in its shell. Only a tap on a card approves anything.',
    ),
  );
  const run: Command['run'] = ({ respond }) => respond({ text });
  return {
    commands: [
      { name: 'help', description: 'What Panegram can do', run },
      { name: 'start', description: 'Say hello', run },
    ],
  };
}
