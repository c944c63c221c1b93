import type { Checklist, Message, RichBlock, RichText } from 'grammy/types';
import { typedText } from './typed-text.js';

const marks: Record<string, string> = { bold: '**', italic: '__', strikethrough: '~~', spoiler: '||', code: '`' };
const media = /^(photo|video|animation|audio|document|voice_note|map)$/;

/** A rich message or a checklist as a plain one, with its text in Markdown. Any other message stays as it is. */
export function asPlainMessage<Kind extends Message>(message: Kind): { message: Kind; lacksMedia: boolean } {
  const { rich_message: rich, checklist } = message;
  const seen = new Set<string>();
  const text = (rich ? blocksText(rich.blocks, seen) : checklist && checklistText(checklist))?.trim();
  return { message: text ? { ...message, text } : message, lacksMedia: [...seen].some((type) => media.test(type)) };
}

function checklistText({ title, title_entities, tasks }: Checklist): string {
  const rows = tasks.map(
    ({ text, text_entities, completion_date }) =>
      `- [${completion_date ? 'x' : ' '}] ${typedText(text, text_entities)}`,
  );
  return [typedText(title, title_entities), ...rows].join('\n');
}

function blocksText(blocks: RichBlock[], seen: Set<string>, separator = '\n\n'): string {
  return blocks
    .map((block) => blockText(block, seen))
    .filter(Boolean)
    .join(separator);
}

function blockText(block: RichBlock, seen: Set<string>): string {
  seen.add(block.type);
  switch (block.type) {
    case 'heading':
      return `${'#'.repeat(block.size)} ${inlineText(block.text)}`;
    case 'pre':
      return `\`\`\`${block.language ?? ''}\n${inlineText(block.text)}\n\`\`\``;
    case 'divider':
      return '---';
    case 'mathematical_expression':
      return `$$${block.expression}$$`;
    case 'list':
      return block.items
        .map(({ value, has_checkbox, is_checked, blocks }) => {
          const mark = `${value === undefined ? '-' : `${value}.`} ${has_checkbox ? `[${is_checked ? 'x' : ' '}] ` : ''}`;
          return mark + blocksText(blocks, seen, '\n').replaceAll('\n', '\n  ');
        })
        .join('\n');
    case 'table': {
      const rows = block.cells.map((row) => `| ${row.map(({ text }) => inlineText(text)).join(' | ')} |`);
      const rule = `|${' --- |'.repeat(block.cells[0]?.length ?? 0)}`;
      return [inlineText(block.caption), rows[0], rule, ...rows.slice(1)].filter(Boolean).join('\n');
    }
    default: {
      // Whatever else there is, also of a kind to come, gives the words that it has.
      const parts = [
        'summary' in block && inlineText(block.summary),
        'text' in block && inlineText(block.text),
        'blocks' in block && blocksText(block.blocks, seen),
        'caption' in block && inlineText(block.caption?.text),
        'credit' in block && inlineText(block.credit),
      ];
      const text = parts.filter(Boolean).join('\n');
      return block.type.endsWith('quote') ? text.replace(/^/gm, '> ') : text;
    }
  }
}

function inlineText(text: RichText | undefined): string {
  if (text === undefined || typeof text === 'string') return text ?? '';
  if (Array.isArray(text)) return text.map(inlineText).join('');
  if (text.type === 'custom_emoji') return text.alternative_text;
  if (text.type === 'mathematical_expression') return `$${text.expression}$`;
  const inner = 'text' in text ? inlineText(text.text) : '';
  if (text.type === 'url' && !text.url.includes(inner)) return `[${inner}](${text.url})`;
  const mark = marks[text.type] ?? '';
  return mark + inner + mark;
}
