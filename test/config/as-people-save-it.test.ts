import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { beforeEach, expect, test } from 'vitest';
import { loadCatalogue } from '../../src/config/catalogue.ts';
import { loadSettings, settingWarnings } from '../../src/config/settings.ts';

let directory = '';
beforeEach(() => {
  directory = mkdtempSync(join(tmpdir(), 'panegram-saved-'));
  return () => rmSync(directory, { recursive: true });
});

function catalogue(content) {
  writeFileSync(join(directory, 'settings.json'), content);
  return loadCatalogue(directory);
}

function withEnv(content) {
  writeFileSync(join(directory, '.env'), content);
  return { environment: { GROUP_ID: '1000' }, directory };
}

const plain = '{\n  // mine\n  "favourites": ["~/Отчёт", "/a “b”\u00a0// c"]\n}\n';

test.each([
  ['trailing commas', plain.replace('"]', '",],')],
  ['a byte-order mark', `\ufeff${plain}`],
  ['UTF-16', Buffer.from(`\ufeff${plain.replaceAll('\n', '\r\n')}`, 'utf16le')],
  ['big-endian UTF-16 with no mark', Buffer.from(plain, 'utf16le').swap16()],
  ['curly quotes', plain.replace('"favourites"', '“favourites”').replace('"~/Отчёт"', '„~/Отчёт“')],
  ['spaces from a web page', plain.replaceAll('  ', '\u00a0\u200b')],
])('settings.json is read with %s', (_, content) => {
  expect(catalogue(content).favourites).toEqual(['~/Отчёт', '/a “b”\u00a0// c']);
});

test.each(['', '// later', '/* "presets": {} */\n'])('a settings.json of %j sets nothing', (content) => {
  expect(catalogue(content)).toEqual({ agents: {}, presets: {}, favourites: [], projects: [] });
});

test.each([
  ['{"favorites": []}', '"favorites" is not known. Did you mean "favourites"?'],
  ['{"presets": {"a": {"allowed_paths": []}}}', '"presets.a.allowed_paths" is not known. Did you mean "allowedPaths"?'],
  ['{"theme": 1}', '"theme" is not known. Use one of: agents, presets, favourites, projects.'],
  ['{"favourites": "~/a", "agents": {"a": {}}}', /"agents.a.process" is missing.\n.*"favourites": it must be a list/],
  ['{"presets": [{"agent": "codex"}]}', 'at "presets": it must be names with their values, in { }.'],
  ['{"presets": {"My docs": {}}}', '"presets.My docs" needs another name'],
  ['{"presets": {"a": {"environment": {"PIN": 1234}}}}', /PIN": it must be text, in double quotes.\nMend/],
  ['null', 'settings.json must hold names with their values'],
  ['{\r"favourites": []\r"presets": {}}', '(error on line 3): a comma is missing'],
  ["{'favourites': []}", 'need straight double quotes'],
  ['{"favourites": ["a\\docs"]}', 'a backslash must be written twice'],
  [Buffer.from('{"favourites": ["~/café"]}', 'latin1'), '"favourites.0" holds bytes that are not UTF-8'],
  ['{\\rtf1\\ansi', 'is saved as rich text'],
])('%s is refused in plain words', (content, words) => {
  expect(() => catalogue(content)).toThrow(words);
});

test.each([
  ['PANEGRAM_GROUPID=-5', 'Did you mean PANEGRAM_GROUP_ID?'],
  ['GROUP_ID=-5', 'Did you mean PANEGRAM_GROUP_ID?'],
  ['panegram_watch=a', 'Did you mean PANEGRAM_WATCH?'],
  ['CCGRAM_QUITE_HOURS=22-7', 'Did you mean PANEGRAM_QUIET_HOURS?'],
  ['PANEGRAM_CLAUDE_COMAND=claude', 'Did you mean PANEGRAM_CLAUDE_COMMAND?'],
  ['# a\nset PANEGRAM_WATCH=a', 'Line 2 of'],
  ['PANEGRAM_WATCH a', 'Write it as PANEGRAM_WATCH=value'],
])('%j in a .env is pointed out', (content, words) => {
  expect(settingWarnings(withEnv(content))).toEqual([expect.stringContaining(words)]);
});

test('a line in UTF-16 that was added to a .env in UTF-8 is read, or refused where it would change', () => {
  const start = Buffer.from(`# ${'note '.repeat(40)}\nTELEGRAM_BOT_TOKEN=1:a\nALLOWED_USERS=1\n`);
  const load = (line) => loadSettings(withEnv(Buffer.concat([start, Buffer.from(`${line}\r\n`, 'utf16le')])));
  expect(load('PANEGRAM_WATCH=work').watch).toEqual(['work']);
  expect(() => load('PANEGRAM_WATCH=дом')).toThrow('Save it again as UTF-8');
});

test('what is right, or another program’s, is not', () => {
  const lines = ['CCGRAM_WATCH=a', 'PANEGRAM_AIDER_COMMAND=a', 'https_proxy=a', 'HTTP_PROXY=a', 'GROK_API_KEY=a'];
  expect(settingWarnings(withEnv([...lines, '# ALLOWED_USERS=1', 'DATABASE_URL=a'].join('\n')))).toEqual([]);
});

test('a required setting under another name is named where it is missed, without its value', () => {
  const load = () => loadSettings(withEnv('TELEGRAM_TOKEN=1:private\nALLOWED_USER=1'));
  expect(load).toThrow(/Did you mean TELEGRAM_BOT_TOKEN\?\nALLOWED_USER .* Did you mean ALLOWED_USERS\?/);
  expect(load).not.toThrow('private');
});
