import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { Command } from 'commander';
import { beforeAll, expect, test, vi } from 'vitest';
import { addScriptingCommands } from '../../src/cli/scripting/commands.ts';
import { protectText } from '../../src/cli/scripting/text-arguments.ts';

let directory = '';
const requests = [];
beforeAll(async () => {
  vi.spyOn(console, 'log').mockImplementation(() => {});
  directory = mkdtempSync(join(tmpdir(), 'panegram-text-'));
  const server = createServer(async (request, response) => {
    requests.push(await json(request));
    response.end('{"result":null}\n');
  });
  await once(server.listen(join(directory, 'control.sock')), 'listening');
  return () => {
    server.close();
    rmSync(directory, { recursive: true });
  };
});

/** What the bridge is asked, and the flags that stay with the command line. A `+` is a space inside an argument. */
async function asked(line) {
  const program = new Command().exitOverride().configureOutput({ writeOut() {}, writeErr() {} });
  program.version('1').option('--env-file <file>').option('--dir <directory>');
  addScriptingCommands(program, () => directory);
  const own = {};
  program.hook('preAction', (_, command) => void Object.assign(own, program.opts(), { json: command.opts().json }));
  const args = line.split(' ').map((word) => word.replaceAll('+', ' '));
  await program.parseAsync(protectText(program, args), { from: 'user' });
  return { ...requests.pop(), ...own, cwd: undefined };
}

test.each([
  ['notify -V+is+broken', { text: '-V is broken' }],
  ['notify -V', { text: '-V' }],
  ['notify -h is broken', { text: '-h is broken' }],
  ['notify -+one+item', { text: '- one item' }],
  ['notify --force was needed', { text: '--force was needed' }],
  ['notify it needs --file x and --dir y too', { text: 'it needs --file x and --dir y too' }],
  ['send api run it with --json output', { name: 'api', text: 'run it with --json output' }],
  ['send api try node --version', { name: 'api', text: 'try node --version' }],
  ['send api read rg --help', { name: 'api', text: 'read rg --help' }],
  ['send api git checkout -- file --json', { name: 'api', text: 'git checkout -- file --json' }],
  ['spawn add a --worktree flag', { task: 'add a --worktree flag' }],
  ['msg send api -1 for --expires-in 5 here', { to: 'api', text: '-1 for --expires-in 5 here' }],
  ['msg reply 4f -Very well', { id: '4f', text: '-Very well' }],
  ['msg broadcast --dir+has+moved', { text: '--dir has moved' }],
  ['ask -V+or+not? -h --force --timeout 5', { question: '-V or not?', options: ['-h', '--force'], timeout: 5 }],
])('text is text: %s', async (line, expected) => {
  expect(await asked(line)).toEqual(expected);
});

test.each([
  ['send --json api a b', { name: 'api', text: 'a b', json: true }],
  ['send api --json a b', { name: 'api', text: 'a b', json: true }],
  ['--env-file e send api a b --json --dir=d', { name: 'api', text: 'a b', json: true, dir: 'd', envFile: 'e' }],
  ['send api -- --json -- a', { name: 'api', text: '--json -- a' }],
  ['send -- api --json', { name: 'api', text: '--json' }],
  ['spawn --directory /x --worktree a+b --agent -V', { task: 'a b', directory: '/x', worktree: true, agent: '-V' }],
  ['spawn --split', { split: true }],
  ['msg --dir d send api a --expires-in 5', { to: 'api', text: 'a', expiresIn: 5, dir: 'd' }],
  ['ask Go? --timeout 5 Yes --json No', { question: 'Go?', options: ['Yes', 'No'], timeout: 5, json: true }],
  ['read --lines 3 api --dir d', { name: 'api', lines: 3, dir: 'd' }],
  ['notify done --file=', { text: 'done' }],
])('a flag before or after the text is a flag: %s', async (line, expected) => {
  expect(await asked(line)).toEqual(expected);
});

test.each([
  ['spawn --worktre fix it', 'Did you mean --worktree?'],
  ['spawn fix it --agnet codex', 'Did you mean --agent?'],
  ['ask Go? Yes --timout=5', 'Did you mean --timeout?'],
  ['ask Go? Yes --timeout', '--timeout needs a value.'],
  ['spawn --agent', '--agent needs a value.'],
  ['msg send api a --expires-in=', '--expires-in takes a number'],
  ['spawn --agent codex --help', '(outputHelp)'],
  ['send api -h', '(outputHelp)'],
  ['msg send --help', '(outputHelp)'],
])('%s asks nothing of the bridge', async (line, answer) => {
  await expect(asked(line)).rejects.toThrow(answer);
  expect(requests).toEqual([]);
});
