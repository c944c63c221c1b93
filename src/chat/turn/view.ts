import type { Session, Todo } from '../../hosts/session.js';
import { renderMarkdown } from '../../telegram/markdown/render.js';
import {
  bold,
  clip,
  code,
  concat,
  italic,
  join,
  lines,
  type Piece,
  paragraphs,
  quote,
  type RichText,
} from '../../telegram/rich-text.js';
import { splitMessage } from '../../telegram/split.js';
import { screenCommands, verbatim } from '../../telegram/text/advice.js';
import type { Verbosity } from '../bindings.js';
import { count, duration, oneLine, todoCount } from '../wording.js';
import type { Step, Turn } from './turn.js';

const resultMarks = { succeeded: '✓', failed: '✗', refused: '⊘' };
const todoMarks: Record<Todo['status'], string> = { done: '☑', active: '▸', pending: '☐' };
const maxTodos = 20;

export function progressText(turn: Turn, session: Session, verbosity: Verbosity): RichText {
  const todos = turn.todos ?? [];
  const heading = join([bold(activityOf(turn, session)), todoCount(todos)], ' · ');
  const current = todos.find(({ status }) => status === 'active');
  const tail = turn.streaming || turn.said.slice(-600);
  return fitted(turn, verbosity, (steps) =>
    paragraphs(
      lines(concat('⏳ ', heading), current && verbatim(`▸ ${clip(oneLine(current.text), 100)}`)),
      steps,
      tail && verbatim(`${tail.length >= 600 ? '…' : ''}${tail.trim()}`),
    ),
  );
}

/** What stays of the progress message. Empty when the turn took no steps worth showing. */
export function stepsText(turn: Turn, verbosity: Verbosity): RichText {
  return fitted(turn, verbosity, (steps) => steps);
}

export function footer(
  turn: Turn,
  ending: { at: number; interrupted: boolean; backgroundTasks: number; exitCode?: number },
): RichText {
  const todos = turn.todos ?? [];
  const checklist = todos
    .slice(0, maxTodos)
    .map(({ text, status }) => verbatim(`${todoMarks[status]} ${clip(oneLine(text), 100)}`));
  const facts = [
    `${ending.interrupted ? '⏹ Stopped after' : turn.failure || ending.exitCode ? 'Failed after' : 'Done in'} ${duration(ending.at - turn.startedAt)}`,
    ending.exitCode !== undefined && `exit ${ending.exitCode}`,
    ending.backgroundTasks > 0 && `${count(ending.backgroundTasks, 'background task')} still running`,
  ];
  return paragraphs(
    turn.failure && verbatim(`⚠️ ${clip(turn.failure, 1000)}`, screenCommands),
    lines(...checklist, todos.length > maxTodos && `… and ${todos.length - maxTodos} more`),
    italic(join(facts, ' · ')),
  );
}

function activityOf({ steps, streaming, said }: Turn, { state }: Session): string {
  const running = steps.findLast((step) => step.kind === 'tool' && !step.result);
  if (state === 'waiting') return 'Waiting for you';
  if (running?.kind === 'tool') return `Using ${running.name}`;
  return streaming || said ? 'Writing' : 'Thinking';
}

/** Leaves out the oldest steps until the message is one message. */
function fitted(turn: Turn, verbosity: Verbosity, frame: (steps: RichText) => RichText): RichText {
  const visible = turn.steps.filter(({ kind }) => kind !== 'thinking' || verbosity === 'full');
  for (let skipped = 0; ; skipped++) {
    const steps = visible.slice(skipped);
    const earlier = turn.toolCount - steps.filter(({ kind }) => kind === 'tool').length;
    const text = frame(
      lines(earlier > 0 && italic(count(earlier, 'earlier step')), ...steps.map((step) => stepText(step, verbosity))),
    );
    if (steps.length === 0 || splitMessage(text).length <= 1) return text;
  }
}

function stepText(step: Step, verbosity: Verbosity): Piece {
  if (step.kind !== 'tool') return step.kind === 'text' ? renderMarkdown(step.text) : italic(`💭 ${step.text}`);
  const mark = step.result ? resultMarks[step.result] : '▸';
  const line = join(
    [
      mark,
      verbatim(step.name),
      code(clip(oneLine(step.subject), 80)),
      step.exitCode !== undefined && `exit ${step.exitCode}`,
    ],
    ' ',
  );
  return lines(line, verbosity === 'full' && step.result !== 'refused' && quote(code(step.output ?? '')));
}
