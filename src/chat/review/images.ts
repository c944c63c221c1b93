import { basename } from 'node:path';
import type { ChangedFile } from '../../hosts/session.js';
import { idOf } from '../../store/records.js';
import { clip, code, concat } from '../../telegram/rich-text.js';
import type { Chat } from '../feature.js';
import { inOneRow } from './pages.js';
import type { Review } from './view.js';

const maxBytes = 10 * 2 ** 20;

/** Sends a changed image as it was and as it is, once for each review. Resolves with what its page is to say. */
export async function showImages(
  { hosts, outbox }: Chat,
  review: Review,
  { path, oldPath = path, change }: ChangedFile,
): Promise<string> {
  const { id, topic, span } = review;
  const sides = [
    ...(change === 'added' ? [] : [{ side: 'from', label: change === 'deleted' ? 'Deleted' : 'Before' } as const]),
    ...(change === 'deleted' ? [] : [{ side: 'to', label: change === 'added' ? 'New' : 'After' } as const]),
  ];
  const missing: string[] = [];
  for (const { side, label } of sides) {
    const key = `review:${id}:${idOf(span[side], path)}`;
    if (outbox.has(key)) continue;
    const base64 = await hosts
      .of(review)
      .call('treeFile', { span, side, path: side === 'from' ? oldPath : path, maxBytes });
    if (base64) {
      const image = { name: basename(path), content: Buffer.from(base64, 'base64') };
      const text = concat(`${label}: `, code(clip(inOneRow(path), 300)));
      outbox.showImage(key, { topic, priority: 'answer' }, image, { text });
    } else missing.push(`${label}: ${base64 === '' ? 'an empty file' : 'over 10 MB, so not shown'}.`);
  }
  if (missing.length > 0) return missing.join('\n');
  return sides.length > 1 ? 'Before and after are below.' : 'It is shown below.';
}

/** The file that one of those pictures shows. */
export function pathUnder(caption: string): string {
  return caption.replace(/^\w+: /, '');
}
