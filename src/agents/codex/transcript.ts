import type * as v from 'valibot';
import { linesAfter, linesBackwards } from '../../system/log-file.js';
import type { AgentEvent } from '../events.js';
import { type Body, readEntry } from './entries.js';
import type { positionSchema } from './saved.js';
import { spentBy, totalIn } from './spending.js';
import { translate } from './translate.js';

export type Position = v.InferOutput<typeof positionSchema>;

const batch = 500;
const maxStrange = 5;

/** The place in a transcript where history ends, and the turn that was under way there. */
export function positionAt(path: string, since: number): Position {
  let offset: number | undefined;
  let turn: Position['turn'];
  let total: number | undefined;
  let isTurnKnown = false;
  for (const { text, end } of linesBackwards(path)) {
    const { at = since, body } = readEntry(text) ?? {};
    if (at >= since) continue;
    offset ??= end;
    total ??= totalIn(body);
    if (!isTurnKnown && body?.type === 'task_started') turn = { id: body.turn_id, at, announced: false, spoke: true };
    isTurnKnown ||= /^(task_started|task_complete|turn_aborted)$/.test(body?.type ?? '');
    if (isTurnKnown && total !== undefined) break;
  }
  return { path, offset: offset ?? 0, turn, spending: { total: total ?? 0 }, running: [], strange: 0 };
}

/** Reads on, by one batch at most. The position that is given stays as it is. */
export function readOn(from: Position): { position: Position; events: AgentEvent[]; behind: boolean } {
  const position = structuredClone(from);
  const events: AgentEvent[] = [];
  let count = 0;
  for (const { text, end } of linesAfter(from.path, from.offset)) {
    const entry = readEntry(text);
    position.offset = end;
    position.strange = entry ? 0 : position.strange + 1;
    if (entry?.body) events.push(...advance(position, entry.body, entry.at));
    if (++count === batch) break;
  }
  return { position, events, behind: count === batch };
}

export function isUnreadable({ strange }: Position): boolean {
  return strange >= maxStrange;
}

function advance(position: Position, body: Body, at: number): AgentEvent[] {
  if (body.type === 'item_completed' && body.item.type === 'CommandExecution' && body.item.source === 'user_shell') {
    if (body.isOlder && position.hasPrinted) return [];
    position.hasPrinted = !body.isOlder;
  }
  if (body.type === 'task_started') position.turn = { id: body.turn_id, at, announced: false, spoke: false };
  if (/^(task_started|task_complete|turn_aborted)$/.test(body.type)) position.turnedAt = at;
  const { turn } = position;
  position.spending ??= {};
  const spent = spentBy(position.spending, body, at);
  const all = [...unannouncedTool(position, body), ...untoldFailure(position, body), ...translate(body, at), ...spent];
  const events = all.filter((event) => {
    if (event.type === 'tool-started') position.running.push(event.id);
    if (event.type !== 'tool-ended') return true;
    // The end of a command is recorded twice, and with more detail the first time.
    const wasRunning = position.running.includes(event.id);
    position.running = position.running.filter((id) => id !== event.id);
    return wasRunning;
  });
  if (!turn) return events;
  if (body.type === 'item_completed' && body.isOlder && body.item.type === 'UserMessage') turn.isUnanswered = true;
  if (events.some(({ type }) => /^(text|tool-started|spent)$/.test(type))) turn.isUnanswered = undefined;
  turn.spoke ||= events.some(({ type }) => type === 'text');
  if (body.type === 'task_complete' && body.last_agent_message && !turn.spoke)
    events.unshift({ type: 'text', text: body.last_agent_message });
  if (events.some(({ type }) => type === 'turn-ended')) Object.assign(position, { turn: undefined, running: [] });

  // To Codex a `!command` is a turn too, but one with nothing in it but output.
  if (events.every(({ type }) => type === 'output')) return events;
  if (turn.announced) return events;
  if (body.type === 'task_complete' && events.length === 1 && !turn.spoke) return [];
  turn.announced = true;
  const start: AgentEvent = { type: 'turn-started', at: turn.at };
  return events[0]?.type === 'user-text' ? [...events, start] : [start, ...events];
}

/** Older versions show an error from the model's service on screen, and record only that the turn is over. */
function untoldFailure({ turn }: Position, body: Body): AgentEvent[] {
  if (body.type !== 'task_complete' || body.error || body.last_agent_message || !turn?.isUnanswered) return [];
  return [{ type: 'failure', text: 'Codex ended the turn without an answer. /screenshot shows why.' }];
}

/** A tool that the model used from a script has no call of its own in the transcript. */
function unannouncedTool({ running }: Position, body: Body): AgentEvent[] {
  const item = body.type === 'item_completed' ? body.item : undefined;
  if (!item || !('status' in item) || item.status === 'declined' || running.includes(item.id)) return [];
  const { id } = item;
  if (item.type === 'FileChange')
    return [{ type: 'tool-started', id, name: 'Edit', subject: Object.keys(item.changes).join(', ') }];
  const subject = item.command.at(-1) ?? '';
  return item.source === 'user_shell' ? [] : [{ type: 'tool-started', id, name: 'Shell', subject }];
}
