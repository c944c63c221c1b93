import { readdirSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { idOf, slugOf } from './released-rules.ts';

const dayMs = 86_400_000;

export function fixtureFolder(version) {
  return fileURLToPath(new URL(`../fixtures/release-${version}`, import.meta.url));
}

/** Reads a recording as if it had ended just now, below `root`. */
export function openFixture(version, root) {
  const folder = fixtureFolder(version);
  const raw = (name) => readFileSync(join(folder, name), 'utf8');
  const { recordedAt } = JSON.parse(raw('desk.json'));
  const shiftMs = Math.floor((Date.now() - recordedAt) / 1000) * 1000;
  const values = { root, 'root-slug': slugOf(root), midnight: new Date().setHours(0, 0, 0, 0) };
  const fill = (text) =>
    text.replace(/\{\{([\w:-]+)\}\}/g, (placeholder, name) => {
      if (!(name in values)) throw new Error(`Expected a value for ${placeholder}, but there is none yet.`);
      return values[name];
    });
  const read = (name) => fill(shiftTimes(raw(name), recordedAt, shiftMs));

  return {
    read,
    json: (name) => JSON.parse(read(name)),
    has: (name) => filesIn(folder).includes(name),
    homeFiles: () =>
      filesIn(join(folder, 'home')).map((name) => ({ name: fill(name), text: read(join('home', name)) })),
    /** Takes the facts of the live server and processes, and derives the ids that the release would have. */
    settle(facts) {
      Object.assign(values, facts);
      for (const [, name, parts] of raw('ids.txt').matchAll(/^(\S+) = (.*)$/gm))
        values[name] = idOf(...JSON.parse(fill(parts)));
    },
  };
}

/** A number is taken for a time, in seconds or milliseconds, when it lies within a day of the recording. */
function shiftTimes(text, recordedAt, shiftMs) {
  return text
    .replace(/\b\d{10}(\d{3})?\b/g, (number, hasMs) => {
      const unit = hasMs ? 1 : 1000;
      return Math.abs(number * unit - recordedAt) < dayMs ? Number(number) + shiftMs / unit : number;
    })
    .replace(/\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z/g, (time) => new Date(Date.parse(time) + shiftMs).toISOString());
}

function filesIn(folder) {
  return readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => relative(folder, join(entry.parentPath, entry.name)));
}
