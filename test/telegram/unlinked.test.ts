import fc from 'fast-check';
import { expect, test } from 'vitest';
import { layOutMarkdown } from '../../src/telegram/markdown/long-text.ts';
import { bold, code, concat, join, link, quote, strikethrough } from '../../src/telegram/rich-text.ts';
import { plainer, splitMessage } from '../../src/telegram/split.ts';
import { verbatim } from '../../src/telegram/text/advice.ts';
import { linkableIn } from '../../src/telegram/text/detection.ts';
import { fullUrlsIn } from '../../src/telegram/text/full-urls.ts';
import { finishes, flood, seeded, textOf } from '../parsers/check.ts';
import { expectValid, linked, spans } from './valid-message.ts';

const isFullUrl = ([type, text]) => type === 'url' && /^https?:\/\//i.test(text);
const unwanted = (parts) => parts.flatMap(linked).filter((span) => !isFullUrl(span));
const names = (count) => Array.from({ length: count }, (_, index) => `f${index}.py`);

function only(piece) {
  const parts = splitMessage(concat(piece));
  expect(parts).toHaveLength(1);
  expectValid(parts[0]);
  return parts[0];
}

test.each(
  'setup.sh main.py:12 /clear /exit@some_bot @types #include $HOME me@example.com 10.0.0.1 tg://settings пример.рф'
    .split(' ')
    .concat('4111 1111 1111 1111'),
)('%s, which Telegram would link, becomes code', (name) => {
  const text = `See (${name}), or ${name}.`;
  expect(linked(concat(text))).toHaveLength(2);
  const message = only(text);
  expect([message.text, linked(message)]).toEqual([text, []]);
  expect(spans(message)).toEqual([
    ['code', name],
    ['code', name],
  ]);
});

test('ordinary prose gets no code', () => {
  const text = 'Done, e.g. in 1.5 s and/or v2.0.1... PR #12 costs $5 @ 12:30 on 2026-01-15; see /usr/bin </div> 3/4.';
  expect(only(text).entities).toEqual([]);
});

test.each(['https://example.com', 'https://example.com/@me/a_(b).py?next=/login#top', 'http://127.0.0.1:3000/a'])(
  '%s stays a link',
  (url) => {
    expect(linked(only(`See ${url}, or [a.md](${url}).`))).toEqual([
      ['url', url],
      ['url', url],
    ]);
  },
);

test('advice stays tappable, unless it is formatted or someone else wrote it', () => {
  const message = only(concat('Send /new, not /clear. ', bold('/stop'), ' ', verbatim('/unbind /st\u202eop')));
  expect(linked(message)).toEqual([['bot_command', '/new']]);
});

test('a cut makes no command', () => {
  const parts = splitMessage(verbatim(`${'x'.repeat(4096)}/new`));
  expect([parts[1].text, unwanted(parts)]).toEqual(['/new', []]);
});

test('a name that is struck out still looks so', () => {
  expect(spans(only(strikethrough('old.py')))).toContainEqual(['strikethrough', 'old']);
});

test('400 names fit one message, and the prose around them stays prose', () => {
  const message = only(`a.py is the first of these: ${names(400).join(', ')}`);
  expect(linked(message)).toEqual([]);
  expect(spans(message).map(([, text]) => text)).toEqual(['a.py', names(400).join(', ')]);
});

test('names that cannot share an entity take another message', () => {
  const pairs = names(80).map((name) => concat(code('x'), ' ', name));
  const parts = splitMessage(join(pairs, ' '));
  expect([parts.length, parts.flatMap(spans).length, unwanted(parts)]).toEqual([2, 160, []]);
});

test('the beginning of a long reply is still one message', () => {
  const { parts } = layOutMarkdown('`x` a.py '.repeat(2000), concat('b.py failed'));
  expect([parts.length, unwanted(parts)]).toEqual([1, []]);
});

test.each([
  ['a few names', concat(bold('Run'), ' main.py or ', code('/new'))],
  ['more names than entities', bold('https://a.com b.py '.repeat(150).trim())],
])('a refused message with %s is tried unlinked, and then bare', (_, message) => {
  const second = plainer(message);
  expect([second.text, unwanted([second])]).toEqual([message.text, []]);
  expect(plainer(JSON.parse(JSON.stringify(second)))).toEqual(concat(message.text));
});

const pieces = [
  ...'./@#$:-_~+?=,()[]<>"\' \n1aя见。µ·—…😀\u200c\u00a0',
  ...[
    'main',
    '.py',
    '.com',
    '.рф',
    '.xn--p1ai',
    '/clear',
    '/new',
    ' /stop ',
    '@user',
    '#tag',
    '$USD',
    '1.2.3.4',
    ':80',
  ],
  ...[
    'https://',
    ' https://a.com',
    'http://a.com/',
    'tg://',
    'ftp://',
    'mailto:',
    'localhost',
    '4111 1111 ',
    '11111111',
  ],
];

test('nothing that an agent writes is linked, and no character changes', () => {
  const style = fc.constantFrom(concat, concat, bold, strikethrough, quote, code, (text) =>
    link(text, 'https://example.com/'),
  );
  const formatted = fc.tuple(style, textOf(pieces)).map(([format, text]) => format(text));
  // What Telegram itself removes or replaces.
  const kept = (text) => text.replace(/[\s\p{Cc}\u200e\u200f\u202a-\u202e]|\u030a|\u0333|\u033f/gu, '');
  fc.assert(
    fc.property(fc.array(formatted, { maxLength: 3 }), (some) => {
      const source = concat('x ', ...some);
      const parts = splitMessage(verbatim(source));
      for (const part of parts) expectValid(part);
      expect(unwanted(parts)).toEqual([]);
      expect(kept(parts.map(({ text }) => text).join(''))).toBe(kept(source.text));
    }),
    { ...seeded, numRuns: 600 },
  );
});

test('nothing in a Markdown reply is linked', () => {
  const markdown = textOf([...pieces, '**', '`', '~~', '\n> ', '\n- ', '](', '\\', '\na|b\n-|-\n', '|']);
  fc.assert(
    fc.property(markdown, (text) => {
      expect(unwanted(layOutMarkdown(text).parts)).toEqual([]);
    }),
    { ...seeded, numRuns: 600 },
  );
});

test.each(['a.', '.aa', '#1', '1 ', '/a', 'http://a.b-'])('a flood of %j is searched for links', (piece) => {
  finishes(() => [linkableIn(flood(piece), () => true), fullUrlsIn(flood(piece, 'http://'))]);
});
