import type { LimitWindow, Session } from '../hosts/session.js';
import { limitWarningKind } from '../store/kinds/hand-over.js';
import { limitWindowsKind } from '../store/kinds/topics.js';
import { idOf } from '../store/records.js';
import { lines } from '../telegram/rich-text.js';
import type { Chat } from './feature.js';
import { clockTime } from './wording.js';

const warningPercent = 90;

/** How much of each agent's allowance is used. Each machine counts apart, since it may have another account. */
export function limitWindows({ bindings, outbox, records }: Chat): {
  note(session: Session, windows: LimitWindow[]): void;
  rows(): string[];
} {
  const known = records(limitWindowsKind);
  const warnings = records(limitWarningKind);

  /** Once until the window resets. Its figures are no guide: a session that has rested repeats older ones. */
  function isNews(account: string, { label, usedPercent, resetsAt }: LimitWindow): boolean {
    const id = idOf(account, label);
    const warned = warnings.get(id);
    if (warned && (warned.resetsAt ? !isCurrent(warned) : usedPercent < warningPercent)) warnings.delete(id);
    if (usedPercent < warningPercent || warnings.get(id)) return false;
    warnings.put({ id, resetsAt });
    return true;
  }

  return {
    note({ id, agent = '', host }, reported) {
      const account = host ? `${agent} on ${host}` : agent;
      const windows = reported.filter(isCurrent);
      const others = known.get(account)?.windows.filter(({ label }) => !windows.some((each) => each.label === label));
      known.put({ id: account, windows: [...windows, ...(others ?? []).filter(isCurrent)].slice(0, 8) });
      const topic = bindings.topicOf(id);
      const nearlyUsed = topic ? windows.filter((window) => isNews(account, window)) : [];
      if (!topic || nearlyUsed.length === 0) return;
      const rows = nearlyUsed.map((window) => `⚠️ ${describe(account, window)}`);
      outbox.send({ topic, priority: 'reply' }, { text: lines(...rows, '/handover lets another agent take over.') });
    },
    rows: () => known.all().flatMap(({ id, windows }) => windows.filter(isCurrent).map((each) => describe(id, each))),
  };
}

function isCurrent({ resetsAt }: Pick<LimitWindow, 'resetsAt'>): boolean {
  return !resetsAt || resetsAt > Date.now();
}

function describe(account: string, { label, usedPercent, resetsAt }: LimitWindow): string {
  return `${account}, ${label}: ${Math.round(usedPercent)}% used${resetsAt ? ` · resets ${clockTime(resetsAt)}` : ''}`;
}
