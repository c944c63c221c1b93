import { type Host, requireReachable } from '../../hosts/host.js';
import { parseGitUrl, Refusal } from '../../hosts/session.js';
import { cloningKind } from '../../store/kinds/cards.js';
import { newId } from '../../store/records.js';
import { messageOf } from '../../system/log.js';
import type { Keyboard } from '../../telegram/outbox/outbox.js';
import { clip, code, concat, lines, type Piece, pre } from '../../telegram/rich-text.js';
import type { Chat, Incoming } from '../feature.js';
import { onMachine, pathOn } from '../wording.js';

const remedies: [cause: RegExp, remedy: string][] = [
  [/Host key verification failed/, 'Connect to that host once with ssh at the desk, to check its key.'],
  [
    /prompts disabled|Authentication failed|Permission denied \(/,
    'Check the URL. A private repository needs an SSH key or a credential helper on that machine.',
  ],
];

interface Job {
  host: Host;
  typed: string;
  /** Carries on in the clone. */
  next(directory: string): Promise<unknown>;
  /** For the message that tells of a failure. */
  buttons?: Keyboard;
}

export interface Cloning {
  /** Returns at once, so that the topic goes on. Resolves when all is over, and never rejects. */
  begin(incoming: Incoming, job: Job): Promise<void>;
  onStart(): void;
}

/** Clones for a new session, with one message that says how it stands. */
export function cloning({ hosts, outbox, records, catalogue, log }: Chat): Cloning {
  const underWay = records(cloningKind);
  const show = (id: string, topic: string, text: Piece): void =>
    outbox.show(`clone:${id}`, { topic, priority: 'answer' }, { text });

  function begin({ topic, message, respond }: Incoming, { host, typed, next, buttons }: Job): Promise<void> {
    const { url, login } = parseGitUrl(typed);
    requireReachable(host);
    const { id } = underWay.put({ id: newId(), topic, messageId: message.message_id });
    const what = concat(code(clip(url, 300)), onMachine(hosts, host));
    const warning = login && 'The login in the URL was not saved. If it is secret, delete your message.';
    show(id, topic, concat('Cloning ', what, '…'));

    function fail(...text: Piece[]): void {
      outbox.remove(`clone:${id}`, { topic, priority: 'answer' });
      respond({ text: lines(...text, warning), buttons, ring: true });
    }

    async function run(): Promise<void> {
      const result = await host.call('clone', { url: typed, favourites: catalogue.favourites });
      if ('failure' in result) {
        const remedy = remedies.find(([cause]) => cause.test(result.failure))?.[1];
        return fail(concat('⚠️ Could not clone ', what, '.'), pre(result.failure), remedy);
      }
      const where = concat(code(pathOn(host, result.directory)), onMachine(hosts, host));
      const news = result.isNew
        ? concat('Cloned into ', where, '.')
        : concat('It is cloned already, in ', where, '. Nothing was fetched.');
      show(id, topic, lines(news, warning));
      await next(result.directory);
    }

    return run()
      .catch((error) => {
        if (!(error instanceof Refusal)) log.warn('Could not start a session from a git URL', error);
        fail(`⚠️ Nothing was started. ${messageOf(error)}`);
      })
      .finally(() => underWay.delete(id))
      .catch((error) => log.error('Could not tell of a clone', error));
  }

  function onStart(): void {
    for (const { id, topic, messageId } of underWay.all()) {
      underWay.delete(id);
      outbox.remove(`clone:${id}`, { topic, priority: 'answer' });
      const text = '⚠️ Panegram restarted while it was cloning this. If no session came of it, send it again.';
      outbox.send({ topic, priority: 'answer' }, { text, replyTo: messageId, ring: true });
    }
  }

  return { begin, onStart };
}
