import { agentOn } from '../../hosts/host.js';
import type { Keyboard, Shown } from '../../telegram/outbox/outbox.js';
import { bold, clip, code, concat, lines, type Piece, paragraphs, pre, quote } from '../../telegram/rich-text.js';
import { verbatim } from '../../telegram/text/advice.js';
import { nextAfter, timeIn } from '../../workflows/schedules/calendar.js';
import { type Action, isSet, type Outcome, repeats, type Schedule } from '../../workflows/schedules/schedule.js';
import { button, type Chat, inRows, pager } from '../feature.js';
import { dangerOf } from '../shell/danger.js';
import { oneLine, onMachine, pathOn, revealed } from '../wording.js';

const pageSize = 10;
const results: Record<Outcome['result'], string> = {
  started: 'ran',
  missed: 'was missed',
  skipped: 'was skipped',
  failed: 'could not start',
  cut: 'was cut off',
};

export function withZone({ when: { zone } }: Schedule, time: number): string {
  return `${timeIn(zone, time)} (${zone})`;
}

/** In one line. */
export function summaryOf({ action }: Schedule): string {
  const head =
    action.kind === 'message'
      ? action.name
      : action.kind === 'workflow'
        ? action.workflow
        : `new in ${action.directory.split('/').at(-1)}`;
  return oneLine(revealed([clip(head, 40), clip(oneLine(action.text), 60)].filter(Boolean).join(': ')));
}

export function lineOf(schedule: Schedule, below: Piece, icon = '⏰'): Piece {
  return lines(concat(`${icon} `, bold(verbatim(schedule.when.words)), ' · ', verbatim(summaryOf(schedule))), below);
}

/** All that it will do, and when. */
export function cardOf(chat: Chat, schedule: Schedule): Shown {
  const { id, when, action, nextAt, last, askerId, noApprovals } = schedule;
  const asker = chat.sessions.get(askerId);
  const isOffered = !isSet(schedule);
  const after = isOffered && nextAt !== undefined ? nextAfter(when, nextAt) : undefined;
  const asksMode = isOffered && hasModes(chat, action);
  const heading = !isOffered
    ? concat('⏰ ', bold('Scheduled'))
    : askerId === undefined
      ? concat('⏰ ', bold('Schedule this?'))
      : concat('🔐 ', bold(asker ? verbatim(chat.sessions.nameOf(asker)) : 'An agent'), ' wants to schedule this');
  const set = (label: string, mode: string): Keyboard[number][number] => button(label, 'schedule-set', id, mode);
  const choices = asksMode
    ? [set('Standard', 'standard'), set('⚠️ No approvals', 'free')]
    : [set('Schedule', 'standard')];
  return {
    text: paragraphs(
      lines(
        heading,
        nextAt !== undefined && concat(repeats(schedule) ? 'Next: ' : 'Once: ', bold(withZone(schedule, nextAt))),
        after !== undefined && `Then: ${timeIn(when.zone, after)}`,
        repeats(schedule) && concat('Repeats: ', code(when.words)),
        last && verbatim(`Last: ${timeIn(when.zone, last.at)}, ${results[last.result]}`),
      ),
      describe(chat, schedule),
      noApprovals && '⚠️ It runs without approvals.',
      asksMode &&
        'Choose the mode to confirm. In Standard an agent asks before it acts, and waits for you. With no approvals it runs anything.',
    ),
    buttons: [isOffered ? choices : [], [...runNow(schedule), button('Cancel', 'schedule-cancel', id)]],
  };
}

/** It names the outcome that it answers, so that a second tap starts nothing more. */
export function runNow({ id, last }: Schedule): Keyboard[number] {
  return last && last.result !== 'started' && last.result !== 'skipped'
    ? [button('Run now', 'schedule-now', id, last.at)]
    : [];
}

export function hasModes({ hosts }: Chat, action: Action): boolean {
  if (action.kind !== 'session') return action.kind === 'workflow' && action.agent !== undefined;
  const host = hosts.find(action.host);
  return !!host && !!agentOn(host, action.agent)?.launches.includes('no-approvals');
}

export function listOf(all: Schedule[], wanted: number): Shown {
  const page = Math.min(wanted, Math.max(0, Math.ceil(all.length / pageSize) - 1));
  const shown = inOrder(all).slice(page * pageSize, (page + 1) * pageSize);
  const numberOf = (at: number): number => page * pageSize + at + 1;
  const row = (schedule: Schedule, at: number): Piece => {
    const { nextAt, last, noApprovals } = schedule;
    const facts = [
      !isSet(schedule) ? 'Not confirmed' : nextAt !== undefined && withZone(schedule, nextAt),
      last && last.result !== 'started' && `⚠️ last run ${results[last.result]}`,
      noApprovals && 'no approvals',
    ];
    return lineOf(schedule, facts.filter(Boolean).join(' · '), `${numberOf(at)}.`);
  };
  const examples = [
    'in 20m run the tests',
    'at 07:00 /new api fix the build',
    'every weekday 09:00 /workflow checked …',
  ];
  if (all.length === 0)
    return { text: lines('Nothing is scheduled. For example:', ...examples.map((each) => code(`/schedule ${each}`))) };
  return {
    text: paragraphs(...shown.map(row)),
    buttons: [
      ...inRows(
        shown.flatMap(({ id }, at) => [
          button(`Show ${numberOf(at)}`, 'schedule-show', id),
          button(`Cancel ${numberOf(at)}`, 'schedule-cancel', id, page),
        ]),
        4,
      ),
      pager(page, all.length > (page + 1) * pageSize, 'schedules'),
    ],
  };
}

/** The soonest first. */
export function inOrder(all: Schedule[]): Schedule[] {
  return all.toSorted((a, b) => (a.nextAt ?? 0) - (b.nextAt ?? 0));
}

function describe({ hosts }: Chat, { action, typedByUser }: Schedule): Piece {
  const host = hosts.find(action.host);
  const [text, machine] = [revealed(action.text), host && onMachine(hosts, host)];
  const body = text !== '' && quote(verbatim(text));
  const asCommand =
    /^[\s\p{C}]*[/!]/u.test(action.text) &&
    (typedByUser ? 'It acts as a command.' : 'It arrives as plain text, not as a command.');
  if (action.kind === 'message') {
    const name = concat(bold(verbatim(clip(action.name, 60))), machine);
    const danger = (action.isShell || (typedByUser && text.startsWith('!'))) && dangerOf(action.text);
    const warning = danger && `⚠️ This ${danger}.`;
    if (action.isShell) return lines(concat('Run in the shell of ', name, ':'), pre(text, 'bash'), warning);
    return lines(concat('Send to ', name, ':'), body, asCommand, warning);
  }
  const agent = action.agent && ((host && agentOn(host, action.agent)?.label) ?? action.agent);
  const where = concat(
    ' in ',
    code(clip(revealed(host ? pathOn(host, action.directory) : action.directory), 200)),
    machine,
    action.preset && verbatim(`, with the preset ${action.preset}`),
    body ? ':' : '.',
  );
  if (action.kind === 'session') return lines(concat('Start ', bold(agent), where), body, asCommand);
  const list = (heading: string, items: string[]): Piece =>
    items.length > 0 && concat(`${heading} `, ...items.flatMap((item, at) => [at > 0 && ', ', code(revealed(item))]));
  return lines(
    concat('Run ', bold(verbatim(action.workflow)), agent && ` with ${agent}`, where),
    body,
    verbatim(`Steps: ${clip(action.steps.join(', '), 200)}`),
    list('May change:', action.contract.allowed),
    list('Must not change:', action.contract.forbidden),
    list('Checks:', action.checks ?? action.contract.checks),
    action.checks?.length === 0 &&
      '⚠️ No check will run. Add .panegram/verify, or end the task with a line like “check: npm test”.',
    action.unseen.length > 0 && '⚠️ Allow the repository’s files above, or the run will stop to ask.',
  );
}
