import { Refusal, type Session } from '../../hosts/session.js';
import { clip, foldedQuote, lines } from '../../telegram/rich-text.js';
import { verbatim } from '../../telegram/text/advice.js';
import type { Chat, Tap } from '../feature.js';
import { maxOutsideLength, outsideText } from '../outside-text.js';
import { choices } from '../recovery/choices.js';
import type { Errand, Followed } from './standing.js';

/** Quoting and the headings take the rest. */
const maxLogsLength = maxOutsideLength * 0.8;
const maxShownLength = 3000;

const wording: Record<Errand, { request: string; source: string }> = {
  checks: { request: 'fails its checks. Find the cause, mend it and push.', source: 'the failed checks' },
  review: { request: 'needs changes. Address the review’s comments, and push.', source: 'a review on GitHub' },
  conflict: {
    request: 'conflicts with its base branch. Fetch that, bring the branch up to date, resolve the conflicts and push.',
    source: 'GitHub',
  },
  'clean-up': {
    request:
      'is merged. Check out its base branch, update that, and delete the merged branch here. Keep any work that the pull request lacks.',
    source: 'GitHub',
  },
};

/** Hands a pull request's trouble to the topic's agent, and shows the user what that was told. */
export async function sendErrand(
  chat: Chat,
  subject: Session,
  followed: Followed,
  errand: Errand,
  tap: Tap,
): Promise<void> {
  const { hosts, sessions, bindings, ended } = chat;
  const { topic, messageId, respond } = tap;
  const { branch, pull } = followed;
  const report =
    (errand === 'checks' || errand === 'review') &&
    (await hosts.of(subject).call('pullRequestReport', { url: pull.url, about: errand, maxLength: maxLogsLength }));
  const { request, source } = wording[errand];
  // Others choose the names of branches too.
  const text = [`Branch: ${branch}\nBase: ${pull.base}`, report].filter(Boolean).join('\n\n');
  const message = {
    ...outsideText({ request: `Pull request ${pull.number} ${request}`, source, text, keep: 'start' }),
    messageId,
  };

  const session = sessions.get(bindings.sessionIn(topic));
  if (session?.shell !== 'on' && (session?.runId || session?.launch?.pending)) {
    sessions.inbox.submit({ ...message, sessionId: session.id, sentAt: Date.now() });
    if (report)
      respond({
        text: lines('Sent to the agent, as outside text:', foldedQuote(verbatim(clip(report, maxShownLength)))),
      });
    return;
  }
  const former = ended.get(topic)?.session;
  if (!former) throw new Refusal('No agent runs here. Start one, and tap again.');
  ended.keep(topic, message);
  respond({
    text: 'No agent is running here. This is kept for the one that you start.',
    buttons: choices(chat, former),
  });
}
