import type { Limit, SessionEvent } from '../../hosts/session.js';
import type { ItemOf } from '../../store/kind.js';
import type { turnKind } from '../../store/kinds/topics.js';
import { clip } from '../../telegram/rich-text.js';
import { clockTime } from '../wording.js';

const keptSteps = 12;
const keptLength = 300;

export type Step = Turn['steps'][number];

export type Turn = ItemOf<typeof turnKind>;

export function advance(turn: Turn, event: SessionEvent): Turn {
  const add = (...steps: Step[]): Step[] => [...turn.steps, ...steps].slice(-keptSteps);
  switch (event.type) {
    case 'streaming': {
      // The stream can trail the complete text.
      const known = [turn.said, ...turn.steps.flatMap((step) => (step.kind === 'text' ? step.text : []))];
      return known.some((text) => text.includes(event.text.trim()))
        ? turn
        : { ...turn, streaming: event.text.slice(-600) };
    }
    case 'text':
      return { ...turn, said: [turn.said, event.text.trim()].filter(Boolean).join('\n\n'), streaming: '' };
    case 'thinking':
      return { ...turn, steps: add({ kind: 'thinking', text: clip(event.text.trim(), keptLength) }) };
    case 'tool-started': {
      const remark: Step[] = turn.said && !isSubstantial(turn.said) ? [{ kind: 'text', text: turn.said }] : [];
      const tool: Step = { kind: 'tool', id: event.id, name: event.name, subject: clip(event.subject, keptLength) };
      return { ...turn, steps: add(...remark, tool), toolCount: turn.toolCount + 1, said: '', streaming: '' };
    }
    case 'tool-ended': {
      const ending = { result: event.result, exitCode: event.exitCode, output: clip(event.output.trim(), keptLength) };
      return {
        ...turn,
        steps: turn.steps.map((step) => (step.kind === 'tool' && step.id === event.id ? { ...step, ...ending } : step)),
      };
    }
    case 'todos':
      return event.todos.length > 0 ? { ...turn, todos: event.todos } : turn;
    case 'failure':
      return { ...turn, failure: event.limit ? `${limitText(event.limit)}\n${event.text}` : event.text };
    default:
      return turn;
  }
}

/** Text before a tool call is a passing remark when it is short. Longer text gets a message of its own. */
export function isSubstantial(text: string): boolean {
  return text.length > keptLength;
}

/** Worth a summary. */
export function isLong({ said, startedAt }: Turn, endedAt: number): boolean {
  return said.length > 1500 || (said.length > keptLength && endedAt - startedAt > 60_000);
}

function limitText({ resetsAt, resumesItself }: Limit): string {
  return `A rate or usage limit was reached${resetsAt ? `, until ${clockTime(resetsAt)}` : ''}.${resumesItself ? ' The agent will carry on by itself.' : ''}`;
}
