import type { Host, Output } from '../../hosts/host.js';
import { Refusal, type Session } from '../../hosts/session.js';
import { ghAdviceKind } from '../../store/kinds/pull-requests.js';
import type { Records } from '../../store/records.js';
import { messageOf } from '../../system/log.js';
import { code, concat, link, type Piece } from '../../telegram/rich-text.js';
import type { Chat } from '../feature.js';
import { clockTime, onMachine } from '../wording.js';
import type { Cards, Occasion } from './cards.js';
import { type Followed, isOpen, retryMs } from './standing.js';

export type Lookup = Output<'findPullRequest'>;
type Miss = Exclude<Lookup, { outcome: 'found' }>;

const glanceMs = 60_000;
const maxSearchTries = 5;
/** A hiccup is not worth an edit. */
const toleratedFailures = 2;

interface Search {
  occasion: 'work' | 'glance';
  dueAt: number;
  tries: number;
}

/** Decides when GitHub is asked. It has no timer, and with no open pull request nothing to do. */
export class Follower {
  readonly #chat: Chat;
  readonly #cards: Cards;
  readonly #advised: Records<{ id: string }>;
  /** By topic. */
  readonly #searches = new Map<string, Search>();
  readonly #searchedAt = new Map<string, number>();
  /** GitHub wants one request at a time. */
  readonly #busy = new Set<Host>();
  /** Looks are numbered as they begin, so that a slow one cannot undo a later one. */
  readonly #newest = new Map<string, number>();
  #looks = 0;

  constructor(chat: Chat, cards: Cards) {
    this.#chat = chat;
    this.#cards = cards;
    this.#advised = chat.records(ghAdviceKind);
  }

  /** The session that a topic has or had. */
  subjectIn(topic: string): Session | undefined {
    const { sessions, bindings, ended } = this.#chat;
    return sessions.get(bindings.sessionIn(topic)) ?? ended.get(topic)?.session;
  }

  /** Nothing once its topic has gone, or has turned to another project. */
  subjectOf({ topic, host, repository }: Followed): Session | undefined {
    const subject = this.subjectIn(topic);
    return subject?.host === host && subject?.repository?.path === repository ? subject : undefined;
  }

  /** Looks for the pull request of the topic's branch, once its machine is free to. */
  searchSoon(topic: string | undefined, occasion: Search['occasion']): void {
    if (!topic || !this.subjectIn(topic)?.repository?.remotes.length) return;
    const isRecent = this.#searches.has(topic) || Date.now() - (this.#searchedAt.get(topic) ?? 0) < glanceMs;
    if (occasion === 'glance' && isRecent) return;
    this.#searches.set(topic, { occasion, dueAt: 0, tries: 0 });
    // After the transaction.
    queueMicrotask(() => this.sweep());
  }

  sweep(): void {
    for (const [topic, search] of this.#searches) {
      const subject = this.subjectIn(topic);
      if (!subject) this.#searches.delete(topic);
      else if (search.dueAt <= Date.now()) this.#whenFree(subject, () => this.#searchInTurn(subject, topic, search));
    }
    if (this.#cards.followed.size === 0) return;
    const due = this.#cards.followed.all().filter((each) => isOpen(each) && each.nextAt <= Date.now());
    for (const followed of due.sort((a, b) => a.nextAt - b.nextAt)) {
      const subject = this.subjectOf(followed);
      if (subject) this.#whenFree(subject, () => this.read(subject, followed, 'poll'));
    }
  }

  search(subject: Session, topic: string, occasion: Occasion): Promise<Lookup> {
    const input = { ...placeOf(subject), isAsking: occasion === 'command' };
    this.#searchedAt.set(topic, Date.now());
    return this.#ask(subject, topic, occasion, (host) => host.call('findPullRequest', input));
  }

  async read(subject: Session, { id, topic, pull, branch }: Followed, occasion: Occasion): Promise<Lookup> {
    const input = { ...placeOf(subject), url: pull.url, branch, isAsking: occasion !== 'poll' };
    const lookup = await this.#ask(subject, topic, occasion, async (host) => {
      const answer = await host.call('readPullRequest', input);
      if (answer.outcome === 'found' && answer.pull.url !== pull.url)
        throw new Refusal('It described another request.');
      return answer;
    });
    const followed = this.#cards.followed.get(id);
    if (lookup.outcome === 'found' || !followed) return lookup;
    const failures = followed.failures + 1;
    const isWorthSaying = lookup.outcome !== 'failed' || failures > toleratedFailures;
    const problem = isWorthSaying ? concat(this.explain(subject, lookup)).text : followed.problem;
    this.#cards.update({ ...followed, failures, problem, nextAt: Date.now() + waitAfter(lookup, failures) });
    return lookup;
  }

  explain(subject: Session, miss: Miss): Piece {
    const { hosts } = this.#chat;
    const where = hosts.find(subject.host) ? onMachine(hosts, hosts.of(subject)) : '';
    const login = (site: string): Piece => code(`gh auth login${site === 'github.com' ? '' : ` --hostname ${site}`}`);
    switch (miss.outcome) {
      case 'no-gh':
        return concat(
          'To follow and merge pull requests from here, install ',
          link('gh', 'https://cli.github.com'),
          `${where} and run `,
          login(miss.site),
          '.',
        );
      case 'no-login':
        return concat(`gh is not logged in${where}. To follow pull requests from here, run `, login(miss.site), '.');
      case 'rate-limit':
        return `GitHub’s rate limit leaves no room until ${clockTime(Date.now() + miss.waitMs)}.`;
      case 'failed':
        return `Could not ask GitHub: ${miss.reason}`;
      case 'none':
        return miss.reason;
    }
  }

  #whenFree(subject: Session, work: () => Promise<unknown>): void {
    const host = this.#chat.hosts.find(subject.host);
    if (!host?.isReachable || this.#busy.has(host)) return;
    this.#busy.add(host);
    work()
      .finally(() => this.#busy.delete(host))
      .then(() => this.sweep())
      .catch((error) => this.#chat.log.error('Could not follow a pull request', error));
  }

  /** No poll would make up for a search that failed, so it is tried again. */
  async #searchInTurn(subject: Session, topic: string, search: Search): Promise<void> {
    this.#searches.delete(topic);
    const lookup = await this.search(subject, topic, search.occasion);
    const tries = search.tries + 1;
    const mayPass = lookup.outcome === 'failed' || lookup.outcome === 'rate-limit';
    if (mayPass && tries < maxSearchTries && !this.#searches.has(topic))
      this.#searches.set(topic, { ...search, tries, dueAt: Date.now() + waitAfter(lookup, tries) });
  }

  async #ask(
    subject: Session,
    topic: string,
    occasion: Occasion,
    call: (host: Host) => Promise<Lookup>,
  ): Promise<Lookup> {
    const { hosts, log } = this.#chat;
    const [host, number, askedAt] = [hosts.of(subject), ++this.#looks, Date.now()];
    const lookup = await call(host).catch((error): Lookup => {
      if (!(error instanceof Refusal)) log.warn('Could not ask about a pull request', error);
      return { outcome: 'failed', reason: messageOf(error) };
    });
    if (lookup.outcome === 'failed') log.debug(`Could not ask GitHub: ${lookup.reason}`);
    if ('site' in lookup) this.#advise(subject, topic, lookup, occasion);
    if (lookup.outcome !== 'found') return lookup;
    // So that a login which lapses later is told of again.
    for (const need of ['no-gh', 'no-login']) this.#advised.delete(adviceId(host, need, new URL(lookup.pull.url).host));
    const id = this.#cards.idOf(subject, lookup.pull.url);
    const later = (this.#newest.get(id) ?? 0) > number ? this.#cards.followed.get(id) : undefined;
    if (!later) this.#newest.set(id, number);
    // A command gets its answer even when it has been overtaken.
    const { pull, local } = later ?? lookup;
    if (!later || occasion === 'command')
      this.#cards.note(subject, topic, { ...lookup, pull, local }, occasion, askedAt);
    return lookup;
  }

  /** Once for a machine. Whoever asks gets it as their answer instead. */
  #advise(subject: Session, topic: string, miss: Extract<Miss, { site: string }>, occasion: Occasion): void {
    const { hosts, outbox, transaction } = this.#chat;
    const id = adviceId(hosts.of(subject), miss.outcome, miss.site);
    if (this.#advised.get(id)) return;
    transaction(() => {
      this.#advised.put({ id });
      if (occasion !== 'command' && occasion !== 'tap')
        outbox.send({ topic, priority: 'reply' }, { text: this.explain(subject, miss) });
    });
  }
}

function adviceId({ key }: Host, need: string, site: string): string {
  return `${key} ${need} ${need === 'no-gh' ? '' : site}`;
}

function waitAfter(miss: Miss, failures: number): number {
  return miss.outcome === 'rate-limit' ? Math.max(1000, miss.waitMs) : retryMs(failures);
}

function placeOf({ directory, launchedWith }: Session): { directory: string; launchedIn: string | undefined } {
  return { directory, launchedIn: launchedWith?.directory };
}
