import type { Content } from '../hosts/session.js';
import { layOutMarkdown } from '../telegram/markdown/long-text.js';
import { renderMarkdown } from '../telegram/markdown/render.js';
import type { Outgoing } from '../telegram/outbox/outbox.js';
import { clip, pre, type RichText } from '../telegram/rich-text.js';

const maxInlineLength = 8000;

/** A reply of any length: as messages, or as its beginning and a file. */
export function markdownMessage(markdown: string, footer?: RichText): Outgoing {
  const { parts, overflowed } = layOutMarkdown(markdown, footer);
  return { text: parts, file: overflowed ? { name: 'reply.md', content: markdown } : undefined };
}

export function contentMessage(content: Content): Outgoing {
  if (content.format === 'markdown') return markdownMessage(content.text);
  if (content.text.length <= maxInlineLength) return { text: render(content) };
  return { text: render({ ...content, text: clip(content.text, 3000) }), file: fileOf(content, 'output') };
}

export function render({ format, text, language }: Content): RichText {
  return format === 'markdown' ? renderMarkdown(text) : pre(text, language);
}

export function fileOf({ format, text, language }: Content, name: string): NonNullable<Outgoing['file']> {
  const extension = format === 'markdown' ? 'md' : language === 'diff' ? 'diff' : 'txt';
  return { name: `${name}.${extension}`, content: text };
}
