import type { Host } from '../../hosts/host.js';
import { type ChangedFile, Refusal } from '../../hosts/session.js';
import { reviewKind, turnChangeKind } from '../../store/kinds/review.js';
import { newId } from '../../store/records.js';
import type { Shown } from '../../telegram/outbox/outbox.js';
import { button, type Chat, type Feature, type Origin, pageNumber, type Tap, type Toast } from '../feature.js';
import { age, count } from '../wording.js';
import { type Subject, subjectOf } from '../worktrees/subject.js';
import { authorOf } from './author.js';
import { showImages } from './images.js';
import { isOpenable } from './listing.js';
import { maskedPatch } from './masking.js';
import { pagesOf } from './pages.js';
import { turnChangeId } from './turn-button.js';
import { fileView, listView, maxFiles, type Review } from './view.js';

const keptReviews = 100;
const keptTurns = 300;
/** A file with more changed lines comes as a patch. */
const maxLines = 3000;
const scopeWords: Record<string, Review['scope']> = {
  '': 'branch',
  all: 'branch',
  turn: 'turn',
  uncommitted: 'uncommitted',
};

/** `/diff`: a session's change, file by file, in one message. */
export function review(chat: Chat): Feature {
  const { hosts, outbox, records } = chat;
  const reviews = records(reviewKind);
  const turns = records(turnChangeKind);
  const hostOf = (each: Review): Host => hosts.of(each);
  /** Paging would otherwise list a large change again for each tap. */
  let lastListed: { key: string; files: ChangedFile[] } | undefined;

  async function filesOf(each: Review): Promise<ChangedFile[]> {
    const key = JSON.stringify([each.host, each.span]);
    const files =
      lastListed?.key === key ? lastListed.files : await hostOf(each).call('changedFiles', { span: each.span });
    lastListed = { key, files };
    return files;
  }

  async function spanOf(
    { host, place, session }: Subject,
    scope: Review['scope'],
    turnId?: string,
  ): Promise<Pick<Review, 'span' | 'title' | 'tooLarge'>> {
    if (scope === 'turn') {
      const turn = turns.all().findLast(({ id, sessionId }) => sessionId === session?.id && id === (turnId ?? id));
      if (!turn)
        throw new Refusal(
          turnId
            ? 'That diff is too old. Send /diff for a new one.'
            : 'No turn here is known to have changed a file. /diff shows all changes.',
        );
      const when = age(turn.endedAt);
      return { span: turn.span, title: `The turn that ended ${when}${/\d/.test(when) ? ' ago' : ''}`, tooLarge: [] };
    }
    const since = scope === 'branch' ? 'branch' : 'commit';
    const { span, branch, base, commits, tooLarge } = await host.call('spanNow', { ...place, since });
    const title = base
      ? `${branch} since ${base}${commits > 0 ? ` · ${count(commits, 'commit')}` : ''}`
      : `Not committed on ${branch}`;
    return { span, title, tooLarge };
  }

  /** With an id, in that review's message. */
  async function open(
    origin: Origin,
    scope: Review['scope'],
    { id = newId(), turnId, ref }: { id?: string; turnId?: string; ref?: string | undefined } = {},
  ): Promise<undefined> {
    const subject = subjectOf(chat, origin, ref);
    const { host, topic, session } = subject;
    const canFinish = !session || session.worktree !== undefined;
    const base = { id, topic, host: host.isLocal ? undefined : host.name, scope, canFinish, ref: ref || undefined };
    const opened = { ...base, author: session && authorOf(session), ...(await spanOf(subject, scope, turnId)) };
    const files = await filesOf(opened);
    reviews.put(opened);
    for (const old of reviews.all().slice(0, -keptReviews)) reviews.delete(old.id);
    show(opened, listView(opened, files, 0));
    if (files.length > maxFiles) await sendPatch(opened);
  }

  function show({ id, topic }: Review, view: Shown): undefined {
    outbox.show(`review:${id}`, { topic, priority: 'answer' }, view);
  }

  /** Masked as a whole, since a page's end can fall inside a key. */
  async function patchOf(each: Review, file?: ChangedFile): Promise<string> {
    return maskedPatch(await hostOf(each).call('patch', { span: each.span, file }), outbox.mask);
  }

  async function sendPatch(each: Review, file?: ChangedFile): Promise<Toast> {
    const patch = await patchOf(each, file);
    if (patch === '') return 'All of it looks secret, so there is no patch.';
    return void outbox.send(
      { topic: each.topic, priority: 'answer' },
      { text: '', file: { name: 'changes.diff', content: patch } },
    );
  }

  async function showFile(each: Review, [, at, page]: string[]): Promise<Toast> {
    const files = await filesOf(each);
    const index = pageNumber(at);
    const file = files[index];
    if (!file || !isOpenable(file)) return show(each, listView(each, files, 0));
    if (file.kind === 'image')
      return show(each, fileView(each, files, index, [], 0, await showImages(chat, each, file)));
    if (file.added + file.removed > maxLines) {
      const view = fileView(
        each,
        files,
        index,
        [],
        0,
        `More than ${maxLines} lines have changed, which is too many to page through.`,
      );
      return show(each, {
        ...view,
        buttons: [[button('Get it as a patch', 'diff-patch', each.id, index)], ...(view.buttons ?? [])],
      });
    }
    return show(each, fileView(each, files, index, pagesOf(await patchOf(each, file)), pageNumber(page)));
  }

  const onReview =
    (handle: (each: Review, tap: Tap) => Promise<Toast>) =>
    (tap: Tap): Toast | Promise<Toast> => {
      const each = reviews.get(tap.args[0] ?? '');
      return each?.topic === tap.topic ? handle(each, tap) : 'That diff is too old. Send /diff for a new one.';
    };

  return {
    commands: [
      {
        name: 'diff',
        description: 'Review the change; add "turn" or "uncommitted"',
        run(incoming, word) {
          const scope = Object.entries(scopeWords).find(([each]) => each === word.toLowerCase())?.[1];
          return scope ? open(incoming, scope) : incoming.respond('Send /diff, /diff turn or /diff uncommitted.');
        },
      },
    ],
    buttons: {
      diff: (tap) => open(tap, 'branch', { ref: tap.args[0] }),
      'diff-turn': (tap) => open(tap, 'turn', { turnId: tap.args[0] ?? '' }),
      'diff-scope': onReview(({ id, ref }, tap) =>
        open(tap, reviewKind.schema.entries.scope.options.find((each) => each === tap.args[1]) ?? 'branch', {
          id,
          ref,
        }),
      ),
      'diff-list': onReview(async (each, { args }) =>
        show(each, listView(each, await filesOf(each), pageNumber(args[1]))),
      ),
      'diff-file': onReview((each, { args }) => showFile(each, args)),
      'diff-patch': onReview(async (each, { args: [, at] }) =>
        sendPatch(each, at === undefined ? undefined : (await filesOf(each))[pageNumber(at)]),
      ),
    },
    onHost(_, event) {
      if (event.type !== 'turn-changed') return;
      const { sessionId, span, endedAt } = event;
      turns.put({ id: turnChangeId(event), sessionId, span, endedAt });
      for (const { id } of turns.all().slice(0, -keptTurns)) turns.delete(id);
    },
  };
}
