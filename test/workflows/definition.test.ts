import { expect, test } from 'vitest';
import { mayOverlap, splitContract } from '../../src/workflows/contract.ts';
import { parseWorkflow } from '../../src/workflows/definition.ts';

const second = (fields) => `steps:\n  - id: first\n    task: Go\n  - id: second\n${fields.replace(/^/gm, '    ')}`;

test.each([
  ['', 'line 1: “steps” is missing'],
  ['steps: []', 'line 1: “steps” is empty'],
  ['steps:\n\t- id: a', 'line 2: Tabs are not allowed'],
  [second('run: echo a: b'), 'line 5: Nested mappings'],
  [second('task: {task}'), 'line 5: “task” must be text. Quote one that begins with {'],
  [second('timeout: 5m'), 'line 4: “id” is of a step that needs exactly one of'],
  [second('run: a\ngate: b'), 'line 6: “gate” is of a step that needs exactly one of'],
  [second('run: a\nrole: worker'), 'line 6: “role” does not belong to a run step'],
  [second('run: a\ntimeout: 5'), 'line 6: “timeout” must be like 90s'],
  [second('run: a\nmax_retries: -1'), 'line 6: “max_retries” must be a whole number'],
  [second('run: a\non_fail: frist'), 'line 6: “on_fail” must name a step, done or abort. Did you mean "first"?'],
  [second('merge: second'), 'line 5: “merge” must name an earlier task'],
  [second('task: a\nto: first\nagent: codex'), 'line 7: “agent” cannot stand with “to”'],
  [second('run: echo {steps.first.brunch}'), 'line 5: “run” has {steps.first.brunch}, which must end in one of'],
  [second('gate: Why {fail_reson}'), 'Did you mean {fail_reason}?'],
  [second('parallel:\n  - id: first\n    run: a'), 'line 6: “id” is that of an earlier step'],
  [second('parallel:\n  - id: part\n    run: a\n    on_fail: done'), 'line 8: “on_fail” is not known'],
])('%j is refused: %s', (source, cause) => {
  expect(() => parseWorkflow(source, 'file')).toThrow(cause);
});

test('only the last lines of a task are its contract', () => {
  expect(splitContract('check: the login\nand mend it\nAllow: src/**, docs\ncheck: npm test, twice')).toEqual({
    task: 'check: the login\nand mend it',
    contract: { allowed: ['src/**', 'docs'], forbidden: [], checks: ['npm test, twice'] },
  });
});

test.each([
  [['api/**'], ['web/**'], false],
  [['api/**'], ['./api/one.ts'], true],
  [['**/*.md'], ['web/a.ts'], true],
  [[], ['web/**'], true],
])('%j and %j may overlap: %s', (some, others, expected) => expect(mayOverlap(some, others)).toBe(expected));
