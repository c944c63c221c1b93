import { readdirSync, readFileSync } from 'node:fs';
import * as v from 'valibot';
import { describe, expect, test } from 'vitest';
import { kind } from '../../src/store/kind.ts';
import { migrations } from '../../src/store/migrations.ts';
import { allKinds } from '../support/stored.ts';
import { compareShapes, recordedShapes, shapesOf } from './shapes.ts';

const names = allKinds.map(({ name }) => name).sort();

// Not one of Vitest's snapshots, which `--update` would overwrite.
test('no stored shape has changed without a new version', () => {
  const { conflicts, unrecorded } = compareShapes(recordedShapes(), shapesOf({ kinds: allKinds, migrations }));
  if (conflicts.length > 0) expect.fail(conflicts.join('\n\n'));
  expect(unrecorded, 'These are new. Record them with `npm run shapes`').toEqual([]);
});

test('each kind has a name of its own, with no colon, which would begin a scope', () => {
  expect(names.filter((name, index) => name === names[index - 1] || !/^[a-z][a-z-]*$/.test(name))).toEqual([]);
});

test('every kind in src is registered', () => {
  const source = new URL('../../src/', import.meta.url);
  const declared = readdirSync(source, { recursive: true })
    .filter((file) => file.endsWith('.ts'))
    .map((file) => [file, readFileSync(new URL(file, source), 'utf8')])
    .filter(([, text]) => /import \{[^}]*\bkind\b[^}]*\} from '[^']*\/kind\.js'/.test(text))
    .flatMap(([file, text]) =>
      [...text.matchAll(/(?<![\w.])kind\(\s*(?:'([^']+)')?/g)].map(([, name]) => name ?? `one in ${file}`),
    );
  const remedy = 'Export it from a file that src/store/kinds/index.ts lists, or give it to an agent’s `channels`';
  expect(declared.sort(), remedy).toEqual(names);
});

describe('the check', () => {
  const step = v.variant('type', [v.object({ type: v.literal('tool'), at: v.number() })]);
  const fields = { id: v.string(), mode: v.picklist(['a', 'b']), steps: v.optional(v.array(step)) };
  const table = 'CREATE TABLE one (a TEXT)';
  const shapes = ({ name = 'thing', entries = fields, upgrades, migrations = [table] } = {}) =>
    shapesOf({ kinds: [kind(name, v.object(entries), upgrades)], migrations });
  const after = (changes) => compareShapes(shapes(), shapes(changes));

  test.each([
    ['a renamed field', { id: v.string(), style: fields.mode, steps: fields.steps }],
    ['a new optional field', { ...fields, more: v.optional(v.string()) }],
    ['a field that becomes required', { ...fields, steps: v.array(step) }],
    ['a lost choice', { ...fields, mode: v.picklist(['a']) }],
    ['a new limit', { ...fields, id: v.pipe(v.string(), v.maxLength(3)) }],
    ['a new default', { ...fields, steps: v.optional(v.array(step), []) }],
    [
      'a change deep inside',
      { ...fields, steps: v.optional(v.array(v.variant('type', [v.omit(step.options[0], ['at'])]))) },
    ],
  ])('asks for an upgrade after %s, and is content with one', (_, entries) => {
    expect(after({ entries }).conflicts).toEqual([expect.stringMatching(/^thing@1 has changed.*Append an upgrade/s)]);
    expect(after({ entries, upgrades: [(older) => older] })).toEqual({ conflicts: [], unrecorded: ['thing@2'] });
  });

  test('ignores the order of fields and choices', () => {
    const entries = { steps: fields.steps, mode: v.picklist(['b', 'a']), id: v.string() };
    expect(after({ entries })).toEqual({ conflicts: [], unrecorded: [] });
  });

  test('notices a renamed kind, a lost upgrade and an edited migration', () => {
    expect(after({ name: 'other' }).conflicts).toEqual([expect.stringContaining('thing@1 is gone')]);
    expect(compareShapes(shapes({ upgrades: [(older) => older] }), shapes()).conflicts).toHaveLength(1);
    expect(after({ migrations: ['CREATE TABLE one (b TEXT)'] }).conflicts).toEqual([
      expect.stringContaining('append a migration'),
    ]);
    const migrations = [table, (database) => database.exec('DROP TABLE one')];
    expect(after({ migrations })).toEqual({ conflicts: [], unrecorded: ['(tables)@2'] });
  });
});
