import fc from 'fast-check';
import { expect, test } from 'vitest';
import { choiceLabels, distinctLabels, shorten } from '../../src/chat/button-labels.ts';
import { safeName } from '../../src/chat/files/uploads.ts';

test.each([
  ['Yes, and switch to auto mode · auto mode handles these prompts', 'Yes, switch to auto mode…'],
  ['Rewrite the authentication middleware first', 'Rewrite the authentication…'],
  ['★ ~/work/clients/northwind/services/billing', '★ ~/…/northwind/services/billing'],
  ['quarterly-report-for-the-board-of-directors.xlsx', 'quarterly-report-for-the….xlsx'],
])('%s is cut to %s', (label, expected) => expect(shorten(label, 34)).toBe(expected));

test('labels that would be cut alike show where they differ', () => {
  const branches = ['login', 'logout'].map((end) => `Check out feature/accounts-and-sessions-rework-${end}`);
  expect(distinctLabels(branches)).toEqual(['Check out…login', 'Check out…logout']);
});

test('no two buttons look alike, are too wide, or hold half a character', () => {
  const label = fc.array(fc.constantFrom('~/', 'a long shared part ', 'x', '/', ' ', '😀', '.ts'), { maxLength: 20 });
  fc.assert(
    fc.property(fc.array(label.map((parts) => parts.join(''))), (labels) => {
      for (const shown of [distinctLabels(labels), choiceLabels(labels).labels]) {
        expect(new Set(shown).size).toBe(labels.length);
        expect(shown.filter((each) => each.length > 34 || !each.isWellFormed())).toEqual([]);
      }
    }),
  );
});

test.each([
  ['Отчёт.txt', 'Отчёт.txt'],
  ['Отчёт за май (2).txt'.normalize('NFD'), 'Отчёт_за_май_2_.txt'],
  ['रिपोर्ट.pdf', 'रिपोर्ट.pdf'],
  ['报告', '报告_'],
  ['a\u202egnp.sh', 'agnp.sh'],
  ['../$(x);.', '._x_._'],
  [`${'𠮷'.repeat(99)}.txt`, `${'𠮷'.repeat(50)}.txt`],
])('an upload called %s is saved as %s', (name, saved) => expect(safeName(name)).toBe(saved));
