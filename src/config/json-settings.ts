import jsonc from 'jsonc-parser';
import * as v from 'valibot';
import { UserError } from '../system/user-error.js';
import { examine, type Mistake } from './mistakes.js';

export const text = v.pipe(
  v.string(),
  v.excludes('\ufffd', 'holds bytes that are not UTF-8. Save the file again as UTF-8.'),
);

const syntaxProblems: Partial<Record<ReturnType<typeof jsonc.printParseErrorCode>, string>> = {
  InvalidSymbol: 'names and text need straight double quotes, and a comment starts with //',
  PropertyNameExpected: 'a name in double quotes is missing, or there is a comma too many',
  ValueExpected: 'a value is missing, or there is a comma too many',
  ColonExpected: 'a colon is missing after the name',
  CommaExpected: 'a comma is missing, here or at the end of the line before',
  CloseBraceExpected: 'a closing } is missing',
  CloseBracketExpected: 'a closing ] is missing',
  EndOfFileExpected: 'everything must stand inside one pair of { }',
  UnexpectedEndOfComment: 'a comment has no closing */',
  UnexpectedEndOfString: 'a closing double quote is missing',
  InvalidEscapeCharacter: 'a backslash must be written twice',
  InvalidUnicode: 'a backslash must be written twice',
  InvalidCharacter: 'a tab in a text must be written \\t',
};

/** The value in a JSON settings file. Throws a UserError that says what is wrong and where, and then the `remedy`. */
export function parseSettings<Schema extends v.GenericSchema>(
  schema: Schema,
  file: { path: string; text: string; remedy: string },
  options: jsonc.ParseOptions = {},
): v.InferOutput<Schema> {
  const refusal = (...problems: string[]): UserError =>
    new UserError([...problems.map((problem) => `${file.path} ${problem}`), file.remedy].join('\n'));
  const errors: jsonc.ParseError[] = [];
  const parsed: unknown = jsonc.parse(file.text, errors, options);
  const [error] = errors;
  if (error) {
    const line = file.text.slice(0, error.offset).split('\n').length;
    const problem = syntaxProblems[jsonc.printParseErrorCode(error.error)] ?? 'a value cannot be read';
    throw refusal(`is not valid JSON (error on line ${line}): ${problem}.`);
  }
  if (Array.isArray(parsed)) throw refusal('holds a list, but must hold names with their values, in { }.');
  const result = examine(schema, parsed === undefined ? {} : parsed);
  if (result.mistakes) throw refusal(...result.mistakes.map(describe));
  return result.output;
}

/** Mends what word processors and web pages do to JSON. What stands in straight quotes or in a comment is kept. */
export function withPlainPunctuation(text: string): string {
  const pieces = /("(?:\\.|[^"\\\n])*"|\/\/.*|\/\*[\s\S]*?\*\/)|[“”„]((?:\\.|[^"“”\\\n])*)[“”"]|[\p{Zs}\p{Cf}]/gu;
  return text.replace(
    pieces,
    (_, kept?: string, quoted?: string) => kept ?? (quoted === undefined ? ' ' : `"${quoted}"`),
  );
}

function describe({ path, problem }: Mistake): string {
  if (!path) return problem.replace('must be', 'must hold');
  return problem.startsWith('must')
    ? `has an unexpected value at "${path}": it ${problem}`
    : `has a mistake: "${path}" ${problem}`;
}
