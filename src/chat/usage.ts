import { basename } from 'node:path';
import type { ItemOf } from '../store/kind.js';
import { tallyKind } from '../store/kinds/topics.js';
import { idOf, newId } from '../store/records.js';
import type { Sketch } from '../telegram/outbox/outbox.js';
import { bold, clip, join, lines, paragraphs, type RichText } from '../telegram/rich-text.js';
import type { Chat, Feature } from './feature.js';
import { limitWindows } from './limit-windows.js';
import { contextUse } from './wording.js';

const dayMs = 24 * 3_600_000;
const maxRows = 8;

type Tally = ItemOf<typeof tallyKind>;

/** `/usage`: the last seven days, as far as the bridge saw them. */
export function usage(chat: Chat): Feature {
  const { sessions, projects, outbox, records } = chat;
  const tallies = records(tallyKind);
  const limits = limitWindows(chat);

  function report(): RichText {
    const week = tallies.all().filter(({ day }) => day >= midnight(Date.now(), -6));
    const section = (title: string, by: 'session' | 'project' | 'model'): RichText => {
      const groups = [...new Set(week.map((tally) => tally[by]))].map((name) => ({
        name,
        ...total(week.filter((tally) => tally[by] === name)),
      }));
      const contextOf = (name: string): string | undefined =>
        contextUse(sessions.all().find((session) => by === 'session' && session.name === name && session.runId));
      return lines(
        bold(title),
        ...groups
          .sort((a, b) => b.tokens - a.tokens)
          .slice(0, maxRows)
          .map((group) => join([clip(group.name, 40), amounts(group), contextOf(group.name)], ' · ')),
        groups.length > maxRows && `… and ${groups.length - maxRows} more`,
      );
    };
    const windows = limits.rows();
    const allowance = windows.length > 0 && lines(bold('Limits'), ...windows);
    if (tallies.size === 0)
      return paragraphs(allowance || 'No usage has been reported yet. It is counted from now on.');
    const all = total(week);
    return paragraphs(
      lines(bold('The last seven days'), `${amounts(all)}, and ${short(all.cached)} read from cache`),
      section('By session', 'session'),
      section('By project', 'project'),
      section('By model', 'model'),
      allowance,
    );
  }

  /** Drawn as a terminal would draw it, by the same camera as a screenshot. */
  function chart(): Sketch {
    const days = [-6, -5, -4, -3, -2, -1, 0]
      .map((offset) => midnight(Date.now(), offset))
      .map((day) => ({ day, ...total(tallies.all().filter((tally) => tally.day === day)) }));
    const most = Math.max(1, ...days.map(({ tokens }) => tokens));
    const bar = (tokens: number): string => {
      const eighths = Math.ceil((tokens / most) * 26 * 8);
      return '█'.repeat(Math.floor(eighths / 8)) + (' ▏▎▍▌▋▊▉'[eighths % 8] ?? '').trim();
    };
    const rows = days.flatMap(({ day, tokens }) => [
      '',
      ` ${new Date(day).toDateString().slice(0, 3)} \x1b[36m${bar(tokens)}\x1b[m ${short(tokens)}`,
    ]);
    return { rows: [' \x1b[1mTokens a day\x1b[m', ...rows], columns: 40 };
  }

  return {
    commands: [
      {
        name: 'usage',
        description: 'Tokens, cost and limits',
        run({ topic, respond }) {
          if (tallies.size > 0)
            outbox.show(`usage:${newId()}`, { topic, priority: 'answer' }, { text: '', picture: chart() });
          respond({ text: report() });
        },
      },
    ],
    onSession(session, event) {
      if (event.type === 'limit-windows') limits.note(session, event.windows);
      if (event.type !== 'spent') return;
      const key = {
        day: midnight(event.at, 0),
        session: session.name,
        project: projects.of(session) ?? basename(session.repository?.path ?? session.directory),
        model: event.model,
      };
      const id = idOf(...Object.values(key));
      const { tokens = 0, cached = 0, costUsd = 0 } = tallies.get(id) ?? {};
      if (!tallies.get(id))
        for (const old of tallies.all().filter(({ day }) => day < Date.now() - 8 * dayMs)) tallies.delete(old.id);
      tallies.put({
        id,
        ...key,
        tokens: tokens + event.input + event.output,
        cached: cached + event.cached,
        costUsd: costUsd + (event.costUsd ?? 0),
      });
    },
  };
}

type Total = Pick<Tally, 'tokens' | 'cached' | 'costUsd'>;

function total(tallies: Tally[]): Total {
  const sum = (field: keyof Total): number => tallies.reduce((so, tally) => so + tally[field], 0);
  return { tokens: sum('tokens'), cached: sum('cached'), costUsd: sum('costUsd') };
}

const amounts = ({ tokens, costUsd }: Total): string =>
  `${short(tokens)} tokens${costUsd > 0 ? ` · $${costUsd.toFixed(2)}` : ''}`;
const short = (number: number): string =>
  number < 1000 ? String(number) : number < 1e6 ? `${(number / 1000).toFixed(1)}k` : `${(number / 1e6).toFixed(1)}M`;

function midnight(time: number, daysLater: number): number {
  const date = new Date(time);
  return new Date(date.getFullYear(), date.getMonth(), date.getDate() + daysLater).getTime();
}
