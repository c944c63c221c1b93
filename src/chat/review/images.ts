import { basename } from 'node:path';
import type { ChangedFile } from '../../hosts/session.js';
import { idOf } from '../../store/records.js';
import { clip, code, concat } from '../../telegram/rich-text.js';
import type { Chat } from '../feature.js';
import type { Review } from './view.js';

const maxBytes = 10 * 2 ** 20;

/** Sends a changed image as it was and as it is, once for each review. Resolves with what its page is to say. */
export async function showImages(
  { hosts, outbox }: Chat,
  review: Review,
  { path, change }: ChangedFile,
): Promise<string> {
  const { id, topic, span } = review;
  const sides = [
    ...(change === 'added' ? [] : [{ side: 'from', label: change === 'deleted' ? 'Deleted' : 'Before' } as const]),
    ...(change === 'deleted' ? [] : [{ side: 'to', label: change === 'added' ? 'New' : 'After' } as const]),
  ];
  for (const { side, label } of sides) {
    const key = `review-image:${idOf(id, span[side], path)}`;
    if (outbox.isShown(key) || outbox.isQueued(key)) continue;
    const base64 = await hosts.of(review).call('treeFile', { span, side, path, maxBytes });
    if (base64 === undefined) return 'It is over 10 MB, so it is not shown. /file sends it as it is now.';
    const image = { name: basename(path), content: Buffer.from(base64, 'base64') };
    outbox.showImage(key, { topic, priority: 'answer' }, image, { text: concat(`${label}: `, code(clip(path, 300))) });
  }
  return sides.length > 1 ? 'Before and after are below.' : 'It is shown below.';
}
