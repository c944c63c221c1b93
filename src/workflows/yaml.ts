import type * as v from 'valibot';
import { type Document, isMap, isNode, isScalar, LineCounter, parseDocument } from 'yaml';
import { examine } from '../config/mistakes.js';
import { Refusal } from '../hosts/session.js';
import { messageOf } from '../system/log.js';

const maxTold = 5;

export interface Flaw {
  path: (string | number)[];
  /** Continues a sentence that starts with the last key. */
  problem: string;
}

/** Every value is read as text, so `run: true` is a command. Throws a Refusal that names lines and causes. */
export function readYaml<Schema extends v.GenericSchema>(
  source: string,
  name: string,
  schema: Schema,
  flawsOf: (value: v.InferOutput<Schema>) => Flaw[],
): v.InferOutput<Schema> {
  const lineCounter = new LineCounter();
  const document = parseDocument(source, { schema: 'failsafe', lineCounter, prettyErrors: false, logLevel: 'error' });
  const at = (offset: number, cause: string): string =>
    `${name}, line ${lineCounter.linePos(offset).line || 1}: ${cause}`;
  if (source.includes('\0')) throw new Refusal(`${name} is not UTF-8. Save it again as that.`);
  const hardSpace = source.search(/^ *\u00a0/m);
  const [error] = document.errors;
  // As copied from a web page. Within a text they do no harm, so they are blamed only for a file that fails.
  const refusal = (sentences: string): Refusal =>
    new Refusal(hardSpace < 0 ? sentences : at(hardSpace, 'It is indented with no-break spaces. Use plain ones.'));
  if (error) throw refusal(at(error.pos[0], `${error.message}. Text with “: ” in it needs straight quotes.`));

  const result = examine(schema, contentOf(document, at));
  const flaws = result.mistakes?.map(({ path, problem }) => ({ path: path.split('.'), problem })) ?? [];
  if (!result.mistakes)
    flaws.push(...flawsOf(result.output).map(({ path, problem }) => ({ path: path.map(String), problem })));
  if (!result.mistakes && flaws.length === 0) return result.output;
  const sentences = flaws.slice(0, maxTold).map(({ path, problem }) => {
    const key = path.at(-1) ?? '';
    const subject = key === '' ? 'The file' : /^\d+$/.test(key) ? 'This item' : `“${key}”`;
    return at(offsetOf(document, path), `${subject} ${problem.replace(', in { }', '')}`);
  });
  throw refusal(sentences.join('\n'));
}

function contentOf(document: Document, at: (offset: number, cause: string) => string): unknown {
  try {
    return document.toJS() ?? {};
  } catch (error) {
    // An alias without its anchor, or too many of them.
    throw new Refusal(at(0, messageOf(error)));
  }
}

/** Of the key, or of the nearest part around it that exists. */
function offsetOf(document: Document, path: string[]): number {
  const around = path.length > 1 ? document.getIn(path.slice(0, -1), true) : document.contents;
  const key = isMap(around) && around.items.find((item) => isScalar(item.key) && item.key.value === path.at(-1))?.key;
  const node = key || document.getIn(path, true);
  return (isNode(node) ? node.range?.[0] : undefined) ?? (path.length > 1 ? offsetOf(document, path.slice(0, -1)) : 0);
}
