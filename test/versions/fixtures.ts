import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';

/** A recording of a real program on the scripted model, without the vendor's instructions and what is never read. */
export function recording(name) {
  return fileURLToPath(new URL(`../fixtures/versions/${name}`, import.meta.url));
}

export function linesOf(name) {
  return readFileSync(recording(name), 'utf8').replace(/\n$/, '').split('\n');
}

export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'panegram-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return folder;
}

export function only(type, events) {
  return events.filter((event) => event.type === type);
}

export function textsOf(type, events) {
  return only(type, events).map(({ text }) => text);
}
