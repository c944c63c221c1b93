import * as v from 'valibot';
import { outsideText } from '../../chat/outside-text.js';

const result = v.object({
  file: v.string(),
  status: v.number(),
  errors: v.array(v.string()),
  blocked: v.array(v.string()),
});

/** The picture's path on the first line. What the page has said follows as a quotation, since agents read this. */
export function previewAsText(given: unknown): { text: string; image: string } {
  const { file, status, errors, blocked } = v.parse(result, given);
  const lines = [
    file,
    status >= 400 && `The server answered with status ${status}.`,
    blocked.length > 0 && `Not loaded, because the session does not serve them: ${blocked.join(', ')}`,
    errors.length > 0 &&
      outsideText({
        request: 'The page has console errors.',
        source: 'a page’s console',
        text: errors.join('\n'),
        keep: 'start',
      }).text,
  ];
  return { text: lines.filter(Boolean).join('\n'), image: file };
}
