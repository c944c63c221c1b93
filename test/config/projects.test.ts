import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { loadCatalogue } from '../../src/config/catalogue.ts';

const shop = (...rules) => ({ name: 'shop', rules });

test.each([
  [{ shop: [] }, '"projects": it must be a list'],
  [[{ ...shop({ path: '/a' }), name: 'my shop' }], '"projects.0.name": it must be one word'],
  [[shop({ path: '/a' }), { ...shop({ path: '/b' }), name: 'Shop' }], '"projects.1" has the name of an earlier'],
  [[shop()], '"projects.0.rules" is empty'],
  [[shop({ path: '/a' }, {})], '"projects.0.rules.1" needs a "path" or a "remote"'],
  [[shop({ path: '/a', remote: 'a.org/b' })], '"projects.0.rules.0" has both'],
  [[shop({ remote: 'a.org/b', exact: true })], 'goes only with a "path"'],
  [[shop({ path: 'code/shop' })], '"projects.0.rules.0.path": it must begin with / or ~/'],
  [[shop({ path: '~/code/*' })], '"projects.0.rules.0.path" takes no *'],
  [[shop({ remote: 'origin' })], '"projects.0.rules.0.remote": it must name one repository'],
  [[shop({ path: '/a', host: 'gpu' })], '"projects.0.rules.0.host" is not known. Did you mean "hosts"?'],
  [[shop({ path: '/a', hosts: 'gpu' })], '"projects.0.rules.0.hosts": it must be a list'],
])('a mistake in the projects is named with its place: %j', (projects, message) => {
  const directory = mkdtempSync(join(tmpdir(), 'panegram-projects-'));
  onTestFinished(() => rmSync(directory, { recursive: true }));
  writeFileSync(join(directory, 'settings.json'), JSON.stringify({ projects }));
  expect(() => loadCatalogue(directory)).toThrow(message);
});
