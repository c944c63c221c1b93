import * as v from 'valibot';
import { mayTouch, type Operation, type OperationCall, operation, touchable } from '../../hosts/operation.js';
import { Refusal } from '../../hosts/session.js';
import { isSet, type Schedule } from '../../workflows/schedules/schedule.js';
import type { Chat, Feature } from '../feature.js';
import { name } from '../programs/input.js';
import { topicOf } from '../programs/topic.js';
import type { Book } from './book.js';
import { readDraft } from './request.js';
import { hasModes, inOrder, summaryOf, withZone } from './view.js';

const input = {
  request: v.optional(v.pipe(v.string(), v.trim(), v.maxLength(100_000)), ''),
  cwd: name,
  to: v.optional(name),
  mode: v.optional(v.picklist(['standard', 'no-approvals'], 'must be standard or no-approvals.')),
};

/** `panegram schedule`. What an agent asks for waits for a tap. */
export function scheduleOperation(chat: Chat, book: Book, features: Feature[]): Operation {
  const visible = (call: OperationCall): Schedule[] =>
    book.records.all().filter(({ action }) => mayTouch(call, action));

  async function cancel(id: string | undefined, call: OperationCall): Promise<undefined> {
    const { session, isAgent } = await call.caller();
    const schedule = visible(call).find((each) => each.id === id);
    if (!schedule) throw new Refusal(`${id ? `There is no schedule ${id}` : 'Add its id'}. See: panegram schedule`);
    if (isAgent && (!session || schedule.askerId !== session.id))
      throw new Refusal('An agent may cancel only a schedule that it asked for.');
    return void book.cancel(schedule);
  }

  return operation(input, async ({ request, cwd, to, mode }, call) => {
    if (request === '' || request === 'list') return inOrder(visible(call)).map(describe);
    const cancelled = /^cancel(?:\s+(\S{1,40}))?$/.exec(request);
    if (cancelled) return cancel(cancelled[1], call);

    const { host } = call;
    const { session, isAgent } = await call.caller();
    const reader = to === undefined ? session : touchable(call, await chat.sessions.named(to, host));
    const draft = await readDraft(chat, features, request, {
      ...{ reader, cwd, place: { host, directory: cwd }, onlyOn: host.isLocal ? undefined : host },
      topic: topicOf(chat, isAgent ? session : to === undefined ? undefined : reader),
      // As with `panegram send`: a script may pass on any text.
      typedByUser: false,
      userIds: [],
      askerId: isAgent ? (session?.id ?? '') : undefined,
      noReader: 'Say whom the message is for, with --to NAME. See: panegram list',
    });
    if (to !== undefined && draft.action.kind !== 'message') throw new Refusal('--to is only for a message.');
    if (mode === 'no-approvals' && !hasModes(chat, draft.action))
      throw new Refusal('--mode is only for what starts an agent that has such a mode.');
    // For an agent's request the user chooses, on the card.
    return describe(book.add({ ...draft, noApprovals: isAgent ? undefined : mode === 'no-approvals' }));
  });
}

function describe(schedule: Schedule): object {
  const { id, when, nextAt, action, last, noApprovals = false } = schedule;
  const iso = (time: number): string => new Date(time).toISOString();
  return {
    id,
    state: !isSet(schedule) ? 'offered' : nextAt === undefined && last ? last.result : 'set',
    next: nextAt === undefined ? '-' : withZone(schedule, nextAt),
    when: when.words,
    what: summaryOf(schedule),
    details: {
      ...{ kind: action.kind, text: action.text, directory: action.directory, zone: when.zone, noApprovals },
      nextAt: nextAt === undefined ? null : iso(nextAt),
      last: last ? { at: iso(last.at), result: last.result, reason: last.reason ?? null } : null,
    },
  };
}
