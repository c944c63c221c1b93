import jsonc from 'jsonc-parser';
import type * as v from 'valibot';
import { readIfPresent, replaceFile } from '../system/files.js';
import { parseSettings } from './json-settings.js';

/** An agent's JSON settings, edited in place so that the rest keeps its order, layout and comments. */
export class SettingsFile<Schema extends v.GenericSchema> {
  readonly #path: string;
  readonly #schema: Schema;
  readonly #mark: string;
  readonly #original: string;
  #text: string;

  constructor(path: string, schema: Schema) {
    const content = readIfPresent(path) ?? '';
    this.#path = path;
    this.#schema = schema;
    this.#mark = content.startsWith('\ufeff') ? '\ufeff' : '';
    this.#original = content.trim() === '' ? '{}\n' : content.slice(this.#mark.length);
    this.#text = this.#original;
  }

  /** Throws a UserError when the file cannot be understood. */
  get value(): v.InferOutput<Schema> {
    const remedy = 'Nothing was changed. Mend it and try again.';
    return parseSettings(this.#schema, { path: this.#path, text: this.#text, remedy });
  }

  /** An index of -1 appends, and `undefined` removes. */
  set(path: (string | number)[], value: unknown): void {
    const indent = /^[ \t]+(?=")/m.exec(this.#text)?.[0] ?? '  ';
    const eol = this.#text.includes('\r\n') ? '\r\n' : '\n';
    const formattingOptions = { insertSpaces: !indent.includes('\t'), tabSize: indent.length, eol };
    this.#text = jsonc.applyEdits(this.#text, jsonc.modify(this.#text, path, value, { formattingOptions }));
  }

  save(): void {
    // Reading the value proves that the edits left valid JSON.
    if (this.#text !== this.#original && this.value) replaceFile(this.#path, this.#mark + this.#text);
  }
}
