import type { Outgoing } from '../telegram/outbox/outbox.js';
import { bold, concat, lines } from '../telegram/rich-text.js';
import { type Verbosity, verbosities } from './bindings.js';
import { button, type Chat, type Feature, inSession, inSessionTap } from './feature.js';

const meanings: Record<Verbosity, string> = {
  quiet: 'replies and prompts only',
  normal: 'also live progress and pictures',
  full: 'also thinking and tool output',
};

export function verbose({ bindings }: Chat): Feature {
  function choose(sessionId: string, name: string | undefined): string | undefined {
    const verbosity = verbosities.find((each) => each === name?.toLowerCase());
    return (
      verbosity &&
      bindings.update(sessionId, { verbosity }) &&
      `This topic is now ${verbosity}: ${meanings[verbosity]}.`
    );
  }

  function menu(sessionId: string): Outgoing {
    const current = bindings.get(sessionId)?.verbosity;
    return {
      text: lines(
        'How much should this topic show?',
        ...verbosities.map((name) => concat(bold(name), `: ${meanings[name]}`)),
      ),
      buttons: [verbosities.map((name) => button(name === current ? `• ${name}` : name, 'verbose', name))],
    };
  }

  return {
    commands: [
      {
        name: 'verbose',
        description: 'Choose how much this topic shows',
        run: inSession(({ id }, { respond }, name) => respond(choose(id, name) ?? menu(id))),
      },
    ],
    needNoMachine: ['verbose'],
    buttons: { verbose: inSessionTap(({ id }, { args: [name], edit }) => void edit(choose(id, name) ?? menu(id))) },
  };
}
