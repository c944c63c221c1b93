import { maxAllowed, type Page, type Report } from '../../hosts/protocol/preview.js';
import type { Keyboard } from '../../telegram/outbox/outbox.js';
import { bold, clip, code, concat, italic, lines, pre, type RichText } from '../../telegram/rich-text.js';
import { verbatim } from '../../telegram/text/advice.js';
import { button } from '../feature.js';
import { count } from '../wording.js';

/** A caption holds 1,024 characters, and the places that a tap would allow must all be in it. */
const captionLength = 1000;
const errorsShown = 3;

export function addressOf({ port, path }: Pick<Page, 'port' | 'path'>): RichText {
  return code(clip(`localhost:${port}${path === '/' ? '' : path}`, 120));
}

export function foreignPort(port: number): string {
  return `No process of this session listens on port ${port}. Whatever does may be private, and everyone in this chat would see it.`;
}

/** All but the labels is the page's own, and stays text. */
export function caption(report: Report): RichText {
  const { address, title, status, errors, hasMoreErrors, blocked, dialog, wasLoading, isCut } = report;
  const head = lines(
    bold(oneLine(title, 60)),
    concat(code(clip(address.replace(/^http:\/\/|\/$/g, ''), 100)), status >= 400 && ` · status ${status}`),
    blocked.length > 0 && concat('Not loaded: ', code(blocked.map((place) => place.replace(/:443$/, '')).join(', '))),
    wasLoading && italic('It was still loading.'),
    isCut && italic('The page goes on below this.'),
    dialog !== undefined && concat(italic('A dialog was dismissed: '), code(oneLine(dialog, 60))),
    errors.length === 0
      ? 'No console errors'
      : `⚠️ ${hasMoreErrors ? 'Over ' : ''}${count(errors.length, 'console error')}`,
  );
  const shown = errors.slice(0, errorsShown);
  const room = Math.min(160, Math.floor((captionLength - head.text.length) / errorsShown) - 1);
  return verbatim(lines(head, pre(shown.map((error) => oneLine(error.split('\n')[0] ?? '', room)).join('\n'))));
}

/** `ref` stands for this very page and report. */
export function buttons(ref: string, page: Page, report: Report, areErrorsSent = false): Keyboard {
  const { errors, blocked } = report;
  const mayAllow = blocked.length > 0 && page.allowed.length + blocked.length < maxAllowed;
  return [
    [
      button(page.desktop ? 'Phone width' : 'Desktop width', 'page', ref, 'width'),
      button(page.full ? 'First screen' : 'Full page', 'page', ref, 'height'),
      button('Refresh', 'page', ref, 'again'),
    ],
    mayAllow ? [button(`Load from ${blocked.length > 1 ? 'these' : 'there'} too`, 'page', ref, 'blocked')] : [],
    errors.length > 0 && !areErrorsSent ? [button('Send errors to the agent', 'page-errors', ref)] : [],
  ];
}

function oneLine(text: string, length: number): string {
  return clip(text.replace(/[\s\p{Cc}\p{Cf}]+/gu, ' ').trim(), length);
}
