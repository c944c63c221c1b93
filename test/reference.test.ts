import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { settingNames } from '../src/config/names.ts';
import { scenario } from './support/scenario.ts';
import { standIn } from './support/stand-in/index.ts';

const read = (path) => readFileSync(new URL(`../${path}`, import.meta.url), 'utf8');
const section = (title) => read('docs/reference.md').split(`\n## ${title}\n`)[1].split('\n## ')[0];
const firstCells = (title) =>
  section(title)
    .split('\n')
    .filter((line) => line.startsWith('| `'))
    .map((line) => line.split(' | ')[0])
    .join('\n');
const found = (text, pattern) => [...new Set([...text.matchAll(pattern)].map(([, name]) => name))].sort();

test('the reference has exactly the chat’s commands', async () => {
  const { bridge, telegram } = await scenario({ agent: standIn });
  await bridge.start();
  const { params } = await telegram.until(() => telegram.calls.find(({ method }) => method === 'setMyCommands'));
  expect(found(firstCells('Chat commands'), /`\/(\w+)/g)).toEqual(
    [...params.commands.map(({ command }) => command), 'start'].sort(),
  );
});

test('the reference has exactly the command line’s commands', async () => {
  const { bridge } = await scenario({ agent: standIn, hooks: false });
  const listed = (await bridge.run(['--help'])).stdout.split('Commands:')[1];
  expect(found(firstCells('Command line'), /`panegram (\w+)/g)).toEqual(found(listed, /^ {2}(\w+)/gm));
});

test('the reference has exactly the settings that are read, and the example file no others', () => {
  const source = readdirSync(new URL('../src/config', import.meta.url))
    .map((name) => read(`src/config/${name}`))
    .join('');
  const services = found(source, /readService\(\s*'(\w+)'/g).flatMap((prefix) =>
    found(source, /read\(`\$\{prefix\}(\w+)`/g).map((suffix) => prefix + suffix),
  );
  const settings = [...found(source, /\bread\('(\w+)'/g), ...services].sort();
  expect(found(firstCells('Settings'), /`([A-Z_]+)`/g)).toEqual(settings);
  expect(settingNames.toSorted()).toEqual(settings);
  expect(settings).toEqual(expect.arrayContaining(found(read('.env.example'), /^(?:# )?([A-Z_]+)=/gm)));
});
