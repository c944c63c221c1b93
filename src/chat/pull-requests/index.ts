import { requireReachable } from '../../hosts/host.js';
import { Refusal, type Session } from '../../hosts/session.js';
import { concat } from '../../telegram/rich-text.js';
import { verbatim } from '../../telegram/text/advice.js';
import { type Chat, type Feature, type Incoming, type Tap, type Toast, unbound } from '../feature.js';
import { Cards } from './cards.js';
import { sendErrand } from './errands.js';
import { Follower } from './follower.js';
import { errands, type Followed, isGreen, isOpen, mergeToken, unsent } from './standing.js';

type Action = (followed: Followed, subject: Session, tap: Tap) => Promise<Toast>;

const outdated = 'This card is out of date. Send /pullrequest.';

/** Follows the pull request of each topic's branch, from its checks to its merge. */
export function pullRequests(chat: Chat): Feature {
  const { hosts, sessions, bindings, ended, log } = chat;
  const cards = new Cards(chat);
  const follower = new Follower(chat, cards);
  // The agents that run already get their topics before any feature is started.
  bindings.onBind((id) => follower.searchSoon(bindings.topicOf(id), 'glance'));

  /** The topic's messages do not wait for GitHub's answer. */
  function show({ topic, respond }: Incoming): void {
    const subject = follower.subjectIn(topic);
    if (!subject) throw new Refusal(unbound);
    requireReachable(hosts.of(subject));
    follower
      .search(subject, topic, 'command')
      .then(
        (lookup) =>
          lookup.outcome === 'found' || respond({ text: verbatim(concat(follower.explain(subject, lookup))) }),
      )
      .catch((error) => log.error('Could not show a pull request', error));
  }

  /** A button counts only in the topic of its card. It acts on what GitHub says now, and not on what the card said. */
  const onCurrent =
    (action: Action) =>
    async (tap: Tap): Promise<Toast> => {
      const known = cards.followed.get(tap.args[0] ?? '');
      const followed = known?.card?.topic === tap.topic ? { ...known, topic: tap.topic } : undefined;
      const subject = followed && follower.subjectOf(followed);
      return followed && subject ? action(await reread(followed, subject), subject, tap) : outdated;
    };

  async function reread(followed: Followed, subject: Session): Promise<Followed> {
    const lookup = await follower.read(subject, followed, 'tap');
    if (lookup.outcome !== 'found') throw new Refusal(concat(follower.explain(subject, lookup)).text);
    return cards.followed.get(followed.id) ?? followed;
  }

  const merge: Action = async (followed, subject, { args: [, token, chosen], respond }) => {
    const { pull } = followed;
    const method = pull.methods.find((each) => each === chosen);
    if (!isOpen(followed)) return `It is ${pull.state} already.`;
    if (mergeToken(pull) !== token) return 'Not merged: it has changed since. Look again.';
    if (!isGreen(followed) || !method) return 'Not merged: it is no longer ready. Look again.';
    const refusal = await hosts
      .of(subject)
      .call('mergePullRequest', { url: pull.url, head: pull.head, method })
      .catch((error) => (error instanceof Refusal ? error : Promise.reject(error)));
    // Also after a failure, since an answer can be lost on its way back.
    const after = await follower.read(subject, followed, 'tap');
    if (after.outcome === 'found' && after.pull.state === 'merged') return 'Merged.';
    const text = refusal
      ? `⚠️ ${after.outcome === 'found' ? 'Not merged.' : 'It may not have been merged.'} ${refusal.message}`
      : 'GitHub has accepted it, and may hold it in a merge queue. You are told when it is merged.';
    return void respond({ text: verbatim(text) });
  };

  const send: Action = async (followed, subject, tap) => {
    const errand = errands.find((each) => each === tap.args[1]);
    const items = errand ? unsent(followed, errand) : [];
    if (!errand || items.length === 0) return 'That is sent or settled already.';
    await sendErrand(chat, subject, followed, errand, tap);
    const now = cards.followed.get(followed.id);
    if (now) cards.update({ ...now, sent: [...now.sent, ...items] }, true);
    return undefined;
  };

  return {
    commands: [{ name: 'pullrequest', description: 'This branch’s pull request and its checks', run: show }],
    buttons: {
      'pull-refresh': onCurrent(async () => 'Up to date.'),
      'pull-merge': onCurrent(merge),
      'pull-send': onCurrent(send),
    },
    onSession({ id }, { type }) {
      if (type === 'turn-ended') follower.searchSoon(bindings.topicOf(id), 'work');
    },
    onHost(host, event) {
      if (event.type !== 'pushed') return;
      const topics = [...bindings.all().map(({ topic }) => topic ?? ''), ...ended.all().map(({ id }) => id)];
      for (const topic of new Set(topics)) {
        const subject = follower.subjectIn(topic);
        const places = [subject?.directory, subject?.launchedWith?.directory];
        const isThere = places.some((place) => `${place}/`.startsWith(`${event.root}/`));
        if (subject && isThere && hosts.find(subject.host) === host) follower.searchSoon(topic, 'work');
      }
    },
    onListed() {
      for (const { topic } of bindings.all()) follower.searchSoon(topic, 'glance');
    },
    onStart: () => sessions.onSweep(() => follower.sweep()),
  };
}
