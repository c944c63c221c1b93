import fc from 'fast-check';
import { expect, test } from 'vitest';
import { withLiteralsHidden } from '../../src/telegram/markdown/literals.ts';
import { renderMarkdown } from '../../src/telegram/markdown/render.ts';
import { finishes, flood, forAll } from '../parsers/check.ts';
import { spans } from './valid-message.ts';

const words = String.raw`
  pkg/__init__.py __init__ __main__.py obj.__dict__ a_b_c _private trailing_name_x pkg/_x_.py
  2*3*4 x**2 a**b**c (a+b)*c*(d+e) *args **kwargs count(*) "*" '*'
  src/**/*.ts **/*.js **/build/** *.ts *.test.* lib/*/index.js src/* .*foo.* [a-z]*x[0-9]*
  me\.config C:\Users\me\.config C:\src\_build\*.obj .\_out dir\*.txt \\server\share \d+\.\d+ \(a\) \[x\] \$5 a\\b
  ~a~ ~/a a~~b~~c <T> Vec<T> <std::vector> <me@example.com> &amp; &lt;b&gt; &#65;
  handlers[0](event) [a-z](x|y) m[i][j] a||b
`
  .trim()
  .split(/\s+/);

test.each([
  ...words,
  'src/** and lib/**',
  '**/a and b/**',
  'make \\\nall',
  '>= 5 is needed',
  '>>> print(1)',
  '+ added',
  'a[1] is first\n\n[1]: https://example.com/',
])('%s stays as typed', (text) => {
  expect(renderMarkdown(text)).toEqual({ text, entities: [] });
});

test('no two of them pair up, and emphasis beside them still renders', () => {
  const line = fc.array(fc.constantFrom(...words), { minLength: 1, maxLength: 5 }).map((some) => some.join(' '));
  forAll(line, line, (first, second) => {
    const rendered = renderMarkdown(`See ${first} and **this** or ${second} now`);
    expect(rendered.text).toBe(`See ${first} and this or ${second} now`);
    expect(spans(rendered)).toEqual([['bold', 'this']]);
  });
});

test.each([
  ['*a* _b_ __c d__', 'a b c d', ['italic', 'a'], ['italic', 'b'], ['bold', 'c d']],
  ['***a***', 'a', ['italic', 'a'], ['bold', 'a']],
  ['(**a**), "*b*".', '(a), "b".', ['bold', 'a'], ['italic', 'b']],
  ['**a**/**b** **API**s', 'a/b APIs', ['bold', 'a'], ['bold', 'b'], ['bold', 'API']],
  ['**src/** and **.env**', 'src/ and .env', ['bold', 'src/'], ['bold', '.env']],
  ['**Edit *.ts and __init__.py**', 'Edit *.ts and __init__.py', ['bold', 'Edit *.ts and __init__.py']],
  ['**Note:** *it is 2*3.*', 'Note: it is 2*3.', ['bold', 'Note:'], ['italic', 'it is 2*3.']],
  ['在Linux**必须**API', '在Linux必须API', ['bold', '必须']],
  ['这是**重点**内容', '这是重点内容', ['bold', '重点']],
  [String.raw`snake\_case \*a\* 2\*3`, 'snake_case *a* 2*3'],
  ['1\\. one\n\\# two', '1. one\n# two'],
  ['`*.ts __a__ a|b`', '*.ts __a__ a|b', ['code', '*.ts __a__ a|b']],
  ['[a](https://example.com/__init__.py)', 'a', ['text_link', 'a', 'https://example.com/__init__.py']],
])('%j renders', (markdown, text, ...entities) => {
  const rendered = renderMarkdown(markdown);
  expect(rendered.text).toBe(text);
  expect(spans(rendered).toSorted()).toEqual(entities.toSorted());
});

test.each([
  ['| x | y |\n|-|-|\n| `a || b` | or |', 'x       y\n──────  ──\na || b  or'],
  ['| `a|b` | y |\n|-|-|\n| `c \\| d` | e |', 'a|b    y\n─────  ─\nc | d  e'],
])('code in the table %j keeps its pipes', (markdown, text) => {
  expect(renderMarkdown(markdown).text).toBe(text);
});

test.each(['__a', '*', '`|`` and more '])('a flood of %j is searched for literals', (piece) => {
  finishes(() => withLiteralsHidden(flood(piece), () => ({ text: '' })));
});
