import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { expect, onTestFinished, test } from 'vitest';
import { main } from '../support/bridge.ts';
import { scenario } from '../support/scenario.ts';
import { standIn } from '../support/stand-in/index.ts';

async function running() {
  const world = await scenario({ agent: standIn, hooks: false });
  await world.bridge.start();
  return { ...world, general: world.watch(world.chat.general) };
}

test('a notice arrives as it was written or piped, whatever is wrong with its file', async () => {
  const { bridge, desk, general } = await running();
  const notify = (args, input = '') => bridge.run(['notify', ...args], { cwd: desk.project, input });
  writeFileSync(join(desk.project, 'empty.log'), '');
  writeFileSync(join(desk.project, '.env'), 'KEY=private');

  expect(await notify(['-V is broken', '--file', 'empty.log'])).toMatchObject({ exitCode: 0, stdout: '' });
  await general.shows('📣 -V is broken\nempty.log is empty.');
  await notify(['-'], Buffer.from('\ufeffone\r\n\r\n  тест --json\r\n', 'utf16le'));
  await general.shows(/^📣 one\n\n {2}тест --json$/);
  const stderr = expect.stringMatching(/^\.env looks secret.* The notice was sent without it\.$/);
  expect(await notify(['Failed', '--file', '.env'])).toMatchObject({ exitCode: 1, stderr });
  await general.shows('📣 Failed\n.env looks secret');
  expect(general.botMessages.filter(({ file }) => file)).toEqual([]);
  expect((await notify(['-'], 'x'.repeat(2 ** 20 + 1))).stderr).toContain('over the limit of 1 MB');
});

test('with --only, no other tool is offered or can be called', async () => {
  const client = new Client({ name: 'test', version: '1' });
  const args = [main, 'mcp', '--only=step_pass,step_fail'];
  await client.connect(new StdioClientTransport({ command: process.execPath, args, env: { HOME: '/nonexistent' } }));
  onTestFinished(() => client.close());
  expect((await client.listTools()).tools.map(({ name }) => name)).toEqual(['step_pass', 'step_fail']);
  expect((await client.callTool({ name: 'list' })).content[0].text).toContain('There is no tool list.');
});

test('a tool that is called wrongly says so in plain words', async () => {
  const { bridge, general } = await running();
  const client = new Client({ name: 'test', version: '1' });
  const env = { HOME: bridge.env.HOME };
  await client.connect(new StdioClientTransport({ command: process.execPath, args: [main, 'mcp'], env }));
  onTestFinished(() => client.close());
  const { tools } = await client.listTools();
  expect(tools.find(({ name }) => name === 'ask').inputSchema).toMatchObject({
    properties: { question: { type: 'string' }, options: { type: 'array', items: { type: 'string' } } },
    required: ['question'],
  });

  for (const [name, input, text] of [
    ['send', { name: 'api', message: 'hello' }, '"text" is missing.'],
    ['read', { name: 'api', lines: '3' }, '"lines" must be a number.'],
    ['read', { name: 'api', lines: 1.5 }, '"lines" must be a whole number.'],
    ['read', { name: 'api', lines: 20_000 }, '"lines" must be at most 10,000.'],
    ['notify', { text: ' ' }, '"text" is empty.'],
    ['notify', { text: 'x'.repeat(12_001) }, '"text" is over the limit of 12,000 characters.'],
    ['ask', { question: 'Go?', options: 'Yes' }, '"options" must be a list, in [ ].'],
    ['spawn', { work_tree: true }, '"work_tree" is not known. Did you mean "worktree"?'],
    ['spawn', { preset: 'docs' }, 'There is no preset called docs. None is set up.'],
    ['msg-send', {}, 'There is no tool msg-send. Did you mean "msg_send"?'],
  ])
    expect(await client.callTool({ name, arguments: input })).toEqual({
      content: [{ type: 'text', text }],
      isError: true,
    });

  await client.callTool({ name: 'notify', arguments: { text: '-', file: null, reason: 'its own' } });
  await general.shows(/^📣 -$/);
});
