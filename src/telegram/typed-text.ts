import type { MessageEntity } from 'grammy/types';

/** Telegram's apps turn backticks and their like into formatting. An agent needs the characters back. */
export function typedText(text: string, entities: MessageEntity[] = []): string {
  const marks = entities.flatMap((entity) => {
    const [open, close] = marksOf(entity, text.slice(entity.offset, entity.offset + entity.length));
    return [
      { at: entity.offset, mark: open, order: entities.length + entities.indexOf(entity) },
      { at: entity.offset + entity.length, mark: close, order: -entities.indexOf(entity) },
    ];
  });
  let result = '';
  let from = 0;
  for (const { at, mark } of marks.sort((a, b) => a.at - b.at || a.order - b.order)) {
    result += text.slice(from, at) + mark;
    from = at;
  }
  return result + text.slice(from);
}

const symmetric: Partial<Record<MessageEntity['type'], string>> = {
  code: '`',
  bold: '**',
  italic: '__',
  strikethrough: '~~',
  spoiler: '||',
};

function marksOf(entity: MessageEntity, marked: string): [string, string] {
  if (entity.type === 'pre') return [`\`\`\`${entity.language ?? ''}\n`, '\n```'];
  // An address that is pasted from a browser links to itself.
  if (entity.type === 'text_link' && entity.url.replace(/\/$/, '') !== marked.replace(/\/$/, ''))
    return ['[', `](${entity.url})`];
  const mark = symmetric[entity.type] ?? '';
  return [mark, mark];
}

/** The same of the text from this offset on. */
export function typedFrom(offset: number, text: string, entities: MessageEntity[] = []): string {
  const later = entities.flatMap((entity) =>
    entity.offset < offset ? [] : { ...entity, offset: entity.offset - offset },
  );
  return typedText(text.slice(offset), later);
}

/** For a command or a name that was formatted as code, whole or line by line. A shell would run what backticks print. */
export function withoutCodeMarks(text: string): string {
  const [, block] = /^```(?:[\w+-]*\n)?(.*?)\n?```$/s.exec(text.trim()) ?? [];
  if (block !== undefined && !block.includes('```')) return block;
  const [, span] = /^`([^`]+)`$/.exec(text.trim()) ?? [];
  const isByLine = text.split('\n').every((line) => /^(`[^`]+`)?$/.test(line.trim()));
  return span ?? (isByLine ? text.replaceAll('`', '') : text);
}

/** The shell command in a message, which may begin with `!`. */
export function commandIn(text: string): string {
  return withoutCodeMarks(withoutCodeMarks(text).replace(/^!\s*/, ''));
}

const replaced: Record<string, string> = { '—': '--', '»': '>>', '«': '<<', '“': '"', '”': '"', '‘': "'", '’': "'" };

/** A shell command as it was before Telegram's apps and phone keyboards made its signs prettier. */
export function withPlainSigns(command: string): string {
  return command.replace(/[—»«“”‘’]/g, (sign) => replaced[sign] ?? sign);
}
