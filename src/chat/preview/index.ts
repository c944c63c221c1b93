import * as v from 'valibot';
import { type Page, page as pageSchema, report as reportSchema } from '../../hosts/protocol/preview.js';
import { Refusal, type Session } from '../../hosts/session.js';
import { fetchFile } from '../../hosts/transfer.js';
import { newId } from '../../store/records.js';
import { parseJson } from '../../system/json.js';
import { messageOf } from '../../system/log.js';
import type { Address, Outgoing } from '../../telegram/outbox/outbox.js';
import { concat, lines } from '../../telegram/rich-text.js';
import { verbatim } from '../../telegram/text/advice.js';
import { button, type Chat, type Feature, inRows, inSession, inSessionTap } from '../feature.js';
import { outsideText } from '../outside-text.js';
import { targetOf } from './target.js';
import { addressOf, buttons, caption, foreignPort } from './view.js';

const maxPortsOffered = 12;

/** What a message's buttons stand for. It has a report once it is a picture. */
const subject = v.object({ page: pageSchema, report: v.optional(reportSchema) });
type Subject = v.InferOutput<typeof subject>;

/** `/preview`: a picture of a page that the session serves. */
export function preview({ hosts, sessions, outbox, refs, log }: Chat): Feature {
  /** The keys of the messages whose page is being opened. */
  const opening = new Set<string>();
  /** By message, against a second tap before the button has gone. */
  const sentErrors = new Map<string, string>();
  const purpose = ({ id }: Session): string => `preview in ${id}`;
  const refTo = (session: Session, value: Subject): string => refs.idOf(purpose(session), JSON.stringify(value));
  const at = (topic: string): Address => ({ topic, priority: 'answer' });

  function subjectOf(session: Session, ref: string | undefined): Subject {
    const found = parseJson(subject, refs.textOf(purpose(session), ref));
    if (!found) throw new Refusal('That button is too old. Send /preview again.');
    return found;
  }

  /** It can take many seconds, for which the topic's messages must not wait. A picture that is there stays on failure. */
  function open(session: Session, topic: string, key: string, page: Page, hasPicture: boolean): void {
    const say = (message: Outgoing): void =>
      hasPicture
        ? outbox.send(at(topic), { ...message, replyTo: outbox.messageIdOf(key) })
        : outbox.show(key, at(topic), message);
    const again = (label: string, change: string): Outgoing['buttons'] => [
      [button(label, 'page', refTo(session, { page }), change)],
    ];
    const shoot = async (): Promise<void> => {
      const shot = await sessions.call(session, 'preview', { page, inProject: false });
      if (!shot) return say({ text: foreignPort(page.port), buttons: again('Open it anyway', 'port') });
      const { report, directory, name, size } = shot;
      const image = { name: 'preview.png', content: await fetchFile(hosts.of(session), directory, name, size) };
      const keyboard = buttons(refTo(session, { page, report }), page, report);
      outbox.showImage(key, at(topic), image, { text: caption(report), buttons: keyboard });
    };
    // Its button is the way on after a restart.
    if (!hasPicture) say({ text: concat('Opening ', addressOf(page), '…'), buttons: again('Refresh', 'again') });
    opening.add(key);
    sentErrors.delete(key);
    shoot()
      .catch((error) => {
        if (!(error instanceof Refusal)) log.warn('A preview failed', error);
        say({ text: lines(addressOf(page), verbatim(`⚠️ ${messageOf(error)}`)), buttons: again('Try again', 'again') });
      })
      .catch((error) => log.error('Could not tell of a failed preview', error))
      .finally(() => opening.delete(key));
  }

  return {
    commands: [
      {
        name: 'preview',
        description: 'A picture of the running app; add a port or a path',
        run: inSession(async (session, { topic, respond }, typed) => {
          const { port: given, path } = targetOf(typed);
          const pageAt = (port: number): Page => ({ port, path, desktop: false, full: false, allowed: [] });
          const ports = given ? [given] : await sessions.call(session, 'servers', {});
          const [first, second] = ports;
          if (!first)
            return respond(
              'Nothing in this session listens on a port. Ask the agent to start the app, or send /preview with a port.',
            );
          if (!second) return open(session, topic, `preview:${newId()}`, pageAt(first), false);
          const choices = ports
            .slice(0, maxPortsOffered)
            .map((port) => button(String(port), 'page', refTo(session, { page: pageAt(port) }), 'again'));
          respond({ text: 'Which port?', buttons: inRows(choices, 4) });
        }),
      },
    ],

    buttons: {
      page: inSessionTap((session, { topic, messageId, args: [ref, change] }) => {
        const shown = subjectOf(session, ref);
        const key = outbox.adopt(messageId);
        if (opening.has(key)) return 'It is still being opened.';
        open(session, topic, key, changed(shown, change), shown.report !== undefined);
        return 'Opening…';
      }),

      'page-errors': inSessionTap((session, { messageId, args: [ref = ''], edit }) => {
        const { page, report } = subjectOf(session, ref);
        const key = outbox.adopt(messageId);
        if (!report || sentErrors.get(key) === ref) return 'They have been sent.';
        if (!session.runId || session.shell === 'on')
          throw new Refusal('No agent runs here, so the errors were not sent.');
        const message = outsideText({
          request: `The page on port ${page.port} has errors in the browser’s console. Find their cause.`,
          source: 'a page’s console',
          text: [report.address, ...report.errors, ...(report.hasMoreErrors ? ['(There were more.)'] : [])].join('\n'),
          keep: 'start',
        });
        sessions.inbox.submit({ ...message, sessionId: session.id, messageId, sentAt: Date.now() });
        sentErrors.set(key, ref);
        // A change of the caption would take the place of a picture that is on its way.
        if (!outbox.isQueued(key))
          edit({ text: caption(report), picture: 'unchanged', buttons: buttons(ref, page, report, true) });
        return 'Sent to the agent.';
      }),
    },
  };
}

/** A tap allows only what its message has named. */
function changed({ page, report }: Subject, change: string | undefined): Page {
  if (change === 'width') return { ...page, desktop: !page.desktop };
  if (change === 'height') return { ...page, full: !page.full };
  if (change === 'port') return { ...page, allowed: [...page.allowed, `localhost:${page.port}`] };
  if (change === 'blocked') return { ...page, allowed: [...page.allowed, ...(report?.blocked ?? [])] };
  return page;
}
