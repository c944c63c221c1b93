import type { Output } from '../../hosts/host.js';
import type { Session } from '../../hosts/session.js';
import { idOf, newId, type Records } from '../../store/records.js';
import type { Chat } from '../feature.js';
import { followedIn } from './dashboard.js';
import { type Followed, isOpen, newsIn, pollMs, troublesOf } from './standing.js';
import { card } from './view.js';

const maxFollowed = 100;
const keepMs = 30 * 24 * 3_600_000;

export type Found = Extract<Output<'findPullRequest'>, { outcome: 'found' }>;

/**
 * Why GitHub was asked: for a `poll`, after `work` in the session, at a `glance` such as the dashboard's, for a `tap`
 * on the card, or for the `command`.
 */
export type Occasion = 'poll' | 'work' | 'glance' | 'tap' | 'command';

/** The pull requests that are followed, each with one message. What was told is stored with the message that tells it. */
export class Cards {
  readonly followed: Records<Followed>;
  readonly #chat: Chat;

  constructor(chat: Chat) {
    this.#chat = chat;
    this.followed = followedIn(chat);
  }

  idOf({ host }: Pick<Session, 'host'>, url: string): string {
    return idOf(host ?? '', url);
  }

  /** Takes in what GitHub has said when it was asked at `now`. */
  note(subject: Session, topic: string, { pull: fresh, local, branch }: Found, occasion: Occasion, now: number): void {
    const id = this.idOf(subject, fresh.url);
    const before = this.followed.get(id);
    const earlier = before?.pull.head === fresh.head ? before : undefined;
    // GitHub forgets its verdict whenever the base moves, and works it out again when asked.
    const isUndecided = fresh.merging === 'unknown';
    const pull = isUndecided && earlier ? { ...fresh, merging: earlier.pull.merging } : fresh;
    const isQuiet = before && occasion !== 'work' && JSON.stringify(before.pull) === JSON.stringify(pull);
    const followed: Followed = {
      ...{ id, host: subject.host, repository: subject.repository?.path ?? '', branch, topic, pull, local },
      ...{ card: before?.card, told: [], sent: [], failures: 0, nextAt: 0, askedAt: now },
      headAt: earlier?.headAt ?? now,
      activeAt: isQuiet ? before.activeAt : now,
    };
    const { told, news } = newsIn(followed, before);
    const lasting = [...troublesOf(followed), 'clean-up:'];
    const sent = occasion === 'command' ? [] : (earlier?.sent.filter((each) => lasting.includes(each)) ?? []);
    // Whoever is looking at this very request needs no ring, nor does one that turns up with old troubles.
    const rings =
      news === 'trouble' && (occasion === 'poll' || occasion === 'work' || (occasion === 'glance' && !!before));
    const isAnswer = occasion === 'tap' || occasion === 'command';
    const isNew = !before || occasion === 'command' || (news && occasion !== 'tap');
    this.#chat.transaction(() => {
      const next = { ...followed, told, sent, nextAt: now + pollMs(followed, isUndecided) };
      if (isNew) this.#post(next, rings, isAnswer);
      else this.update(next, isAnswer);
      if (!before) this.#prune();
    });
  }

  /** Stores it, and edits its message if that has to change. */
  update(followed: Followed, isAnswer = false): void {
    const { outbox, transaction } = this.#chat;
    const content = card(followed);
    const version = idOf(JSON.stringify(content));
    transaction(() => {
      const shown = followed.card;
      this.followed.put({ ...followed, card: shown && { ...shown, version } });
      if (!shown || shown.version === version) return;
      const address = { topic: shown.topic, priority: isAnswer ? 'answer' : 'progress' } as const;
      // One that has yet to go out keeps its ring, and one that the user deleted stays away.
      if (outbox.isShown(shown.key)) outbox.amend(shown.key, address, content);
      else if (outbox.isQueued(shown.key)) outbox.show(shown.key, address, { ...content, ring: shown.rings });
    });
  }

  /** An edit is neither heard nor seen, so news takes a new message in place of the old. */
  #post(followed: Followed, rings: boolean, isAnswer: boolean): void {
    const { outbox } = this.#chat;
    const { topic, card: old } = followed;
    const content = card(followed);
    const ring = rings || (!!old?.rings && outbox.isQueued(old.key) && !outbox.isShown(old.key) && isOpen(followed));
    const key = `pull:${newId()}`;
    outbox.show(key, { topic, priority: isAnswer ? 'answer' : 'reply' }, { ...content, ring });
    if (old) outbox.remove(old.key, { topic: old.topic, priority: 'reply' });
    this.followed.put({ ...followed, card: { key, topic, rings: ring, version: idOf(JSON.stringify(content)) } });
  }

  #prune(): void {
    const byUse = this.followed.all().sort((a, b) => Number(isOpen(b)) - Number(isOpen(a)) || b.activeAt - a.activeAt);
    for (const [index, { id, askedAt }] of byUse.entries())
      if (index >= maxFollowed || Date.now() - askedAt > keepMs) this.followed.delete(id);
  }
}
