import type { Changes } from '../../hosts/session.js';
import { bold, clip, code, concat, italic, lines, paragraphs, pre, type RichText } from '../../telegram/rich-text.js';
import { type Chat, type Command, type Feature, unbound } from '../feature.js';
import { count } from '../wording.js';

const maxInlinePatch = 2500;

/** `/diff`: the uncommitted change, as a summary and a patch. */
export function diff({ hosts, ended }: Chat): Feature {
  const run: Command['run'] = async ({ session, topic, respond }) => {
    const subject = session ?? ended.get(topic)?.session;
    if (!subject) return respond(unbound);
    const changes = await hosts.of(subject).call('changes', { directory: subject.directory });
    if (changes.files.length === 0) return respond('Nothing has changed since the last commit.');
    const { patch, withheld } = changes;
    const isShort = patch.length <= maxInlinePatch;
    const left =
      withheld.length > 0 && italic(`Not in the patch, because it looks secret: ${clip(withheld.join(', '), 200)}`);
    respond({
      text: paragraphs(changeSummary(changes), left, isShort && pre(patch, 'diff')),
      file: isShort ? undefined : { name: 'changes.diff', content: `${patch}\n` },
    });
  };
  return { commands: [{ name: 'diff', description: 'The uncommitted changes', run }] };
}

export function changeSummary({ files }: Pick<Changes, 'files'>, maxListed = 20): RichText {
  const total = (side: 'added' | 'removed'): number => files.reduce((sum, file) => sum + file[side], 0);
  return lines(
    bold(`${count(files.length, 'file')} changed, +${total('added')} −${total('removed')}`),
    ...files
      .slice(0, maxListed)
      .map(({ path, added, removed }) => concat(code(clip(path, 80)), ` +${added} −${removed}`)),
    files.length > maxListed && `… and ${files.length - maxListed} more`,
  );
}
