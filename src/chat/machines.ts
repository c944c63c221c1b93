import type { Host } from '../hosts/host.js';
import { bold, clip, concat, type Piece } from '../telegram/rich-text.js';
import { verbatim } from '../telegram/text/advice.js';
import { general } from '../telegram/topics.js';
import type { Chat, Feature } from './feature.js';
import { count, duration } from './wording.js';

const gapMs = 60_000;

/** Tells of what concerns a machine: that it is unreachable or back, or that something of it was lost. */
export function machines({ hosts, sessions, bindings, ended, outbox, settings, transaction }: Chat): Feature {
  const startedAt = Date.now();
  /** The outages that have been told of since the start, and by machine when a gap last was. */
  const told = new Map<Host, number>();
  const gapsToldAt = new Map<Host, number>();
  const topicsOf = (host: Host): string[] => host.sessions.all().flatMap(({ id }) => bindings.topicOf(id) ?? []);
  const keyOf = ({ lostAt }: Host, topic: string): string => `unreachable:${topic}:${lostAt}`;
  const warn = (text: Piece): void => outbox.send({ topic: general, priority: 'reply' }, { text: concat('⚠️ ', text) });

  /** A link that is back within moments is not worth a word. */
  function tellOfOutages(): void {
    for (const host of hosts.remotes) {
      const { lostAt, name } = host;
      if (
        lostAt === undefined ||
        told.get(host) === lostAt ||
        Date.now() - Math.max(lostAt, startedAt) < settings.linkTimeoutMs / 2
      )
        continue;
      const text = concat(
        '🔌 ',
        bold(name),
        ' is unreachable. Its agents may still be at work. What you write here waits for it.',
      );
      transaction(() => {
        for (const topic of topicsOf(host))
          if (!outbox.isShown(keyOf(host, topic)))
            outbox.show(keyOf(host, topic), { topic, priority: 'progress' }, { text });
      });
      told.set(host, lostAt);
    }
  }

  function tellOfReturn(host: Host): void {
    const text = concat('🔌 ', bold(host.name), ` is back, after ${duration(Date.now() - (host.lostAt ?? 0))}.`);
    for (const topic of [...topicsOf(host), ...endedTopicsOf(host)]) {
      const [key, address] = [keyOf(host, topic), { topic, priority: 'progress' } as const];
      if (outbox.isShown(key)) outbox.amend(key, address, { text });
      else outbox.remove(key, address);
    }
  }

  function endedTopicsOf({ name }: Host): string[] {
    return ended.all().flatMap(({ id, session }) => (session.host === name ? id : []));
  }

  return {
    onStart: () => sessions.onSweep(tellOfOutages),
    onHost(host, event) {
      if (event.type === 'reachable') tellOfReturn(host);
      if (event.type === 'removed') {
        const text = `${host.name} was removed, so this topic has no session. Its agents keep running there.`;
        for (const topic of topicsOf(host)) outbox.send({ topic, priority: 'reply' }, { text });
      }
      if (event.type === 'gap' && Date.now() - (gapsToldAt.get(host) ?? 0) > gapMs) {
        gapsToldAt.set(host, Date.now());
        warn(
          `Something from ${host.name} may be missing here, because ${event.reason}. /last shows a topic’s latest reply.`,
        );
      }
      if (event.type === 'set-aside') {
        const kinds = verbatim(clip([...new Set(event.kinds)].join(', '), 200));
        const where = hosts.areSeveral ? ` on ${host.name}` : '';
        warn(
          concat(
            `Panegram could not read ${count(event.kinds.length, 'stored record')}${where} (`,
            kinds,
            '), and goes on without. Nothing was deleted: run “panegram doctor” to see more.',
          ),
        );
      }
    },
  };
}
