import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const read = (name) => JSON.parse(readFileSync(new URL(`../agents/${name}`, import.meta.url), 'utf8'));

/** The version of each package, in each of the sets that are installed side by side. */
export const pins = { newest: read('programs.json'), ...read('older-programs.json') };

/** Where the programs of one set are installed. */
export function modulesOf(age = 'newest') {
  return fileURLToPath(new URL(`../../.agents/${age === 'newest' ? '' : `${age}/`}node_modules`, import.meta.url));
}

/** The same driver, for the program of another set. */
export function atAge(driver, age) {
  return { ...driver, install: (desk, settings) => driver.install(desk, settings, age) };
}
