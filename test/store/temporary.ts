import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { openStore } from '../../src/store/open.ts';

/** A state directory that ends with the test, and a log that keeps its lines. */
export function temporary() {
  const directory = mkdtempSync(join(tmpdir(), 'panegram-store-'));
  onTestFinished(() => rmSync(directory, { recursive: true }));
  const lines = [];
  const keep = (text) => lines.push(text);
  return { directory, lines, log: { debug() {}, info: keep, warn: keep, error: keep } };
}

export function temporaryStore() {
  const place = temporary();
  const store = openStore(place.directory, place.log);
  onTestFinished(() => store.close());
  return { ...place, store };
}
