import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { mayOverlap, requireSound, splitContract } from '../../src/workflows/contract.ts';
import { parseWorkflow } from '../../src/workflows/definition.ts';
import { filledCommand } from '../../src/workflows/placeholders.ts';

const second = (fields) => `steps:\n  - id: first\n    task: Go\n  - id: second\n${fields.replace(/^/gm, '    ')}`;

test.each([
  ['', 'line 1: “steps” is missing'],
  ['steps: []', 'line 1: “steps” is empty'],
  ['steps:\n\t- id: a', 'line 2: Tabs are not allowed'],
  [second('run: echo a: b'), 'line 5: Nested mappings'],
  [second('task: {task}'), 'line 5: “task” must be text. Quote one that begins with {'],
  [second('run: “npm test”'), 'line 5: “run” begins with a curly quote'],
  ['steps:\n\u00a0 - id: a\n\u00a0   run: b', 'line 2: It is indented with no-break spaces'],
  [Buffer.from(second('run: a'), 'utf16le').toString(), 'file is not UTF-8'],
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

test('a contract may have blank lines and quoted paths', () => {
  expect(splitContract('Mend it\n\n forbid: “test/**”, "my docs" it’s\n\ncheck: true')).toEqual({
    task: 'Mend it',
    contract: { allowed: [], forbidden: ['test/**', 'my docs', 'it’s'], checks: ['true'] },
  });
});

test.each([
  ['forbid: {test,spec}/**', '“{test,spec}/**” would match nothing'],
  ['forbid: !src/**', 'would match nothing'],
  [`check: true ${'\u200b'.repeat(400)}; false`, 'no invisible characters'],
])('a contract that would mislead is refused (%#)', (line, cause) => {
  expect(() => requireSound(splitContract(`Mend it\n${line}`).contract)).toThrow(cause);
});

test.each([
  'printf %s "$(printf %s {task})"',
  'printf %s "`printf %s {task}`"',
  `printf %s "$( (true); printf %s '{task}')"`,
  "true # don't\nprintf %s {task}",
  `: '\\' "#"; printf %s "{task}"`,
  "cat <<END | tr -d '\\n'\n{task}\nEND",
  ": <<'END'\ndon't\nEND\nprintf %s {task}",
])('a value stays one word in %j', (text) => {
  const task = `a  * "b" '$(echo c)`;
  const { command, variables } = filledCommand(text, { task });
  expect(execFileSync('/bin/sh', ['-ec', command], { env: { ...variables, PATH: '/usr/bin:/bin' } }).toString()).toBe(
    task,
  );
});
