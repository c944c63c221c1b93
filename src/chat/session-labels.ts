import { parseLabel, spell, wordsOf } from '../grouping/label.js';
import { Refusal, type Session } from '../hosts/session.js';
import type { Outgoing } from '../telegram/outbox/outbox.js';
import { bold, code, concat, lines, paragraphs } from '../telegram/rich-text.js';
import { button, type Chat, type Feature, type Incoming, inRows, type Origin, unbound } from './feature.js';

/** `/label`: shows, sets and removes the labels of the topic's session. */
export function sessionLabels({ sessions, ended, labels }: Chat): Feature {
  /** One that has lost its window keeps its labels for as long as its topic can bring it back. */
  function subjectOf({ session, topic }: Origin): Session {
    const subject = session ?? ended.get(topic)?.session;
    if (!subject) throw new Refusal(unbound);
    return subject;
  }

  function card(session: Session): Outgoing {
    const own = labels.of(session.id);
    const name = bold(sessions.nameOf(session));
    const [first] = own;
    if (!first) return { text: concat(name, ' has no labels. To set one, send ', code('/label team=web')) };
    return {
      text: paragraphs(
        lines(concat('🏷 ', name), ...own.map((label) => code(spell(label)))),
        lines('To list all that share one, send', code(`/sessions ${spell(first)}`)),
      ),
      buttons: inRows(
        own.map(({ key }) => button(`Remove ${key}`, 'unlabel', key)),
        2,
      ),
    };
  }

  function run(incoming: Incoming, argument: string): void {
    const session = subjectOf(incoming);
    const words = wordsOf(argument);
    const remove = words.flatMap((word) => removedBy(word) ?? []);
    const set = words.filter((word) => !removedBy(word)).map((word) => parseLabel(withValue(word)));
    const absent = remove.find((key) => !labels.of(session.id).some((label) => label.key === key));
    if (absent) throw new Refusal(`There is no label ${absent} here, so nothing was changed. /label shows them.`);
    if (words.length > 0) labels.change(session.id, { set, remove });
    incoming.respond(card(session));
  }

  return {
    commands: [{ name: 'label', description: 'Show, set or remove labels', run }],
    needNoMachine: ['unlabel'],
    buttons: {
      unlabel(tap) {
        const session = subjectOf(tap);
        labels.change(session.id, { remove: tap.args });
        return void tap.edit(card(session));
      },
    },
    onStart: () =>
      sessions.onSweep(() =>
        labels.keepOnly((id) => Boolean(sessions.get(id)) || ended.all().some(({ session }) => session.id === id)),
      ),
  };
}

/** The key in `-key`. A phone may have made a dash of the hyphen. */
function removedBy(word: string): string | undefined {
  return /^[-–—]([^=]+)$/.exec(word)?.[1]?.toLowerCase();
}

function withValue(word: string): string {
  if (/=./s.test(word)) return word;
  throw new Refusal('Write key=value to set a label, key="two words" for a value with spaces, or -key to remove one.');
}
