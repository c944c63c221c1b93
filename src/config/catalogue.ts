import { join } from 'node:path';
import * as v from 'valibot';
import { readTextFile } from '../system/text-file.js';
import { parseSettings, text, withPlainPunctuation } from './json-settings.js';
import { panes } from './layout.js';
import { projects } from './projects.js';

const words = v.array(text);
const name = v.pipe(
  v.string(),
  v.regex(
    /^[a-z][a-z0-9-]{0,23}$/,
    'needs another name: up to 24 lower-case letters, digits and hyphens, a letter first.',
  ),
);
const variable = v.pipe(
  v.string(),
  v.regex(/^[A-Za-z_]\w*$/, 'needs another name: letters, digits and underscores, and no digit first.'),
);

const screenAgent = v.strictObject({
  label: v.optional(text),
  /** The name of its program, or of the script that an interpreter runs. */
  process: v.pipe(text, v.nonEmpty()),
  /** Shell words. */
  launch: v.optional(text),
  /** Added to `launch`, to carry on with the latest conversation. */
  resume: v.optional(words),
  noApprovals: v.optional(words),
  /** It takes a bracketed paste of several lines as one message. */
  multiline: v.optional(v.boolean()),
});
export type ScreenAgentEntry = v.InferOutput<typeof screenAgent>;

const preset = v.strictObject({
  agent: v.optional(text),
  model: v.optional(text),
  directory: v.optional(text),
  environment: v.optional(v.record(variable, text)),
  before: v.optional(text),
  role: v.optional(text),
  instructions: v.optional(text),
  panes: v.optional(panes),
  allowedPaths: v.optional(words),
  forbiddenPaths: v.optional(words),
});
export type Preset = v.InferOutput<typeof preset>;

const schema = v.strictObject({
  agents: v.optional(v.record(name, screenAgent), {}),
  presets: v.optional(v.record(name, preset), {}),
  favourites: v.optional(words, []),
  projects: v.optional(projects, []),
});

/** The settings that are lists: the user's own agents, presets, directories and projects. */
export type Catalogue = v.InferOutput<typeof schema>;

export function loadCatalogue(directory: string): Catalogue {
  const path = join(directory, 'settings.json');
  const file = { path, text: withPlainPunctuation(readTextFile(path) ?? ''), remedy: 'Mend it and try again.' };
  return parseSettings(schema, file, { allowTrailingComma: true, allowEmptyContent: true });
}
