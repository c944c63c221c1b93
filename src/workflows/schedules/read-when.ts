import { Refusal } from '../../hosts/session.js';
import { messageOf } from '../../system/log.js';
import { zoneCalled } from '../../system/time-zones.js';
import { nextAfter, partsOf, shortestGapIn } from './calendar.js';
import { dayMs, minuteMs, shortestGapMs, type When } from './schedule.js';

type Rule = When['rule'];

interface Form {
  pattern: RegExp;
  read(found: Partial<Record<string, string>>, now: number, zone: string): Rule;
}

const furthestDays = 366;
const examples = 'Begin with a time, such as “in 20m”, “at 07:00”, “every weekday 09:00” or “0 9 * * 1-5”.';

const unitsMs: Record<string, number> = { s: 1000, m: minuteMs, h: 60 * minuteMs, d: dayMs, w: 7 * dayMs };
const unit = '(?:s(?:ec(?:ond)?s?)?|m(?:in(?:ute)?s?)?|h(?:(?:ou)?rs?)?|d(?:ays?)?|w(?:eeks?)?)';
const amount = String.raw`\d{1,9}(?:[.,]\d{1,2})? ?${unit}`;
const span = `(?<span>${amount}(?: ?${amount}){0,3})`;
const clock = String.raw`(?<clock>\d{1,2}(?:[:.]\d\d)? ?[ap]m|\d{1,2}[:.]\d\d)`;
const dayName = '(?:sun|mon|tue(?:s)?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?)(?:days?)?';
const date = String.raw`(?<date>today|tomorrow|\d{4}-\d\d-\d\d|${dayName})`;
const days = `(?<days>day|weekdays?|weekends?|${dayName}(?:(?:, ?| and |-)${dayName}){0,6})`;
const field = String.raw`[\w*?,/#-]{1,100}`;
const [opening, closing] = ['["“”„«\'‘’`]', '["“”»\'‘’`]'];

/** A form ends with a word, and perhaps with the comma or colon that people put before their text. */
const form = (source: string, read: Form['read']): Form => ({
  pattern: new RegExp(`^(?:${source.replaceAll(' ', String.raw`[^\S\n]`)})(?=[,:]?(?:\\s|$))`, 'i'),
  read,
});

const forms: Form[] = [
  form(`in ${span}`, ({ span = '' }, now) => ({ kind: 'once', at: now + lengthOf(span) })),
  form(`every ${days} (?:at )?${clock}`, ({ days = '', clock = '' }) =>
    cron(`${fieldsOf(clock)} * * ${weekdaysOf(days)}`),
  ),
  form(`every (?:${span}|(?<one>hour|minute))`, ({ span, one }, from) => ({
    kind: 'interval',
    from,
    everyMs: lengthOf(span ?? `1${one}`),
  })),
  form(`(?:on |at )?${date} (?:at )?${clock}`, once),
  form(`at ${clock}(?: (?<date>today|tomorrow))?`, once),
  form(`(?<pattern>@[a-z]{1,10})`, ({ pattern = '' }) => cron(pattern.toLowerCase())),
  form(String.raw`${opening}(?<pattern>[\d*][\w\s*?,/#-]{0,500})${closing}`, ({ pattern = '' }) => fiveFields(pattern)),
  // A sixth field is taken along, so that it is refused and does not become the text.
  form(
    String.raw`(?<pattern>[\d*][\d*,/-]{0,200} +[\d*][\d*,/-]{0,100}(?: +${field}){3}(?: +(?:[*?][\d/]*|\d-\d))?)`,
    ({ pattern = '' }) => fiveFields(pattern),
  ),
];

/** Parts `every weekday 09:00 Europe/Paris TEXT` into the time and the rest. Throws a Refusal that says what is wrong. */
export function readWhen(typed: string, now: number, usualZone: string): { when: When; nextAt: number; rest: string } {
  const text = typed.trim();
  for (const { pattern, read } of forms) {
    const match = pattern.exec(text);
    if (!match) continue;
    const [words] = match;
    const { zone = usualZone, rest } = zoneAtStart(text.slice(words.length));
    const when = { words, zone, rule: read(match.groups ?? {}, now, zone) };
    return { when, nextAt: firstRun(when, now), rest: rest.replace(/^[,:]/, '').trim() };
  }
  throw new Refusal(
    /^(at|every|on|tomorrow|today)\b/i.test(text)
      ? `That lacks a time of day like 07:00 or 7pm. ${examples}`
      : `That is not a time. ${examples}`,
  );
}

function zoneAtStart(text: string): { zone?: string; rest: string } {
  const areas = 'Africa|America|Antarctica|Arctic|Asia|Atlantic|Australia|Etc|Europe|Indian|Pacific';
  const [whole, name] = new RegExp(`^ +(UTC|(?:${areas})/[\\w/+-]{1,40})(?=[,:]?(?:\\s|$))`, 'i').exec(text) ?? [];
  // Left in the text, it would look as if it had counted.
  const [, short] =
    /^ +((?:UTC|GMT)[+-][\d:]+|GMT|BST|IST|JST|[CEW]ES?T|A?[ECMP][SD]T)(?=[,:]?(?:\s|$))/.exec(text) ?? [];
  if (short) throw new Refusal(`Name the time zone by its city, like Europe/Paris, or as UTC. ${short} will not do.`);
  if (!whole || !name) return { rest: text };
  const zone = zoneCalled(name);
  if (!zone) throw new Refusal(`There is no time zone called ${name}. Write it like Europe/Paris or America/New_York.`);
  return { zone, rest: text.slice(whole.length) };
}

function firstRun(when: When, now: number): number {
  const { rule, words } = when;
  const gapMs = rule.kind === 'once' ? Infinity : rule.kind === 'cron' ? checkedGap(rule.pattern, now) : rule.everyMs;
  if (gapMs < shortestGapMs) throw new Refusal(`Runs must be at least ${shortestGapMs / minuteMs} minutes apart.`);
  const nextAt = nextAfter(when, now);
  if (nextAt === undefined) throw new Refusal(`“${words}” ${rule.kind === 'once' ? 'has passed' : 'never comes'}.`);
  if (nextAt - now > furthestDays * dayMs) throw new Refusal(`The first run may be at most ${furthestDays} days away.`);
  return nextAt;
}

function checkedGap(pattern: string, now: number): number {
  try {
    return shortestGapIn(pattern, now);
  } catch (error) {
    throw new Refusal(`“${pattern}” is not a cron expression. ${messageOf(error).replace(/^CronPattern: /, '')}`);
  }
}

function cron(pattern: string): Rule {
  return { kind: 'cron', pattern };
}

function fiveFields(pattern: string): Rule {
  const fields = pattern.trim().split(/\s+/);
  if (fields.length === 5) return cron(fields.join(' '));
  throw new Refusal('A cron expression has five fields: minute, hour, day of the month, month and day of the week.');
}

/** Worked out as a pattern too, so that a clock change treats it as it treats one that repeats. */
function once({ date = '', clock = '' }: Partial<Record<string, string>>, now: number, zone: string): Rule {
  const day = calendarDay(date.toLowerCase(), now, zone);
  const pattern = day
    ? `0 ${fieldsOf(clock)} ${day.getUTCDate()} ${day.getUTCMonth() + 1} * ${day.getUTCFullYear()}`
    : `${fieldsOf(clock)} * * ${weekdaysOf(date || 'day')}`;
  const isPast = day && day.getTime() < now - 2 * dayMs;
  return { kind: 'once', at: (isPast ? undefined : nextAfter({ rule: cron(pattern), zone }, now)) ?? 0 };
}

/** As midnight in UTC. Nothing for the name of a weekday. */
function calendarDay(date: string, now: number, zone: string): Date | undefined {
  if (/^\d/.test(date)) {
    const day = new Date(date);
    if (day.toJSON()?.startsWith(date)) return day;
    throw new Refusal(`There is no day ${date}. Write it as year-month-day.`);
  }
  if (date !== 'today' && date !== 'tomorrow') return undefined;
  const { year, month, day } = partsOf(now, zone, 'numeric');
  return new Date(Date.UTC(Number(year), Number(month) - 1, Number(day) + Number(date === 'tomorrow')));
}

function lengthOf(span: string): number {
  const parts = [...span.toLowerCase().matchAll(/([\d.,]+)\s?([a-z])/g)];
  const lengths = parts.map(([, count = '', letter = '']) => Number(count.replace(',', '.')) * (unitsMs[letter] ?? 0));
  return Math.round(lengths.reduce((sum, each) => sum + each, 0));
}

/** The minute and the hour of a cron expression. */
function fieldsOf(clock: string): string {
  const [hour = 0, minute = 0] = clock.split(/[:.]/).map((part) => Number.parseInt(part, 10));
  const half = /[ap]/i.exec(clock)?.[0].toLowerCase();
  if (minute > 59 || (half ? hour < 1 || hour > 12 : hour > 23)) throw new Refusal(`${clock} is not a time of day.`);
  return `${minute} ${half ? (hour % 12) + (half === 'p' ? 12 : 0) : hour}`;
}

function weekdaysOf(days: string): string {
  const groups: Record<string, string> = { day: '*', weekday: '1-5', weekend: '0,6' };
  const names = ['sun', 'mon', 'tue', 'wed', 'thu', 'fri', 'sat'];
  const numbersIn = (range: string): number[] => {
    const ends = range.split('-').map((name) => names.indexOf(name.slice(0, 3)));
    const [first = 0, last = 0] = [ends[0], ends.at(-1)];
    // It may run over the end of the week, as fri-mon does.
    return Array.from({ length: ((last - first + 7) % 7) + 1 }, (_, at) => (first + at) % 7);
  };
  const typed = days.toLowerCase();
  return (
    groups[typed.replace(/s$/, '')] ??
    typed
      .split(/,\s?|\sand\s/)
      .flatMap(numbersIn)
      .join(',')
  );
}
