import { expect, test } from 'vitest';
import { claude } from '../support/claude.ts';
import { scenario } from '../support/scenario.ts';

test('Claude Code uses the MCP server: it knows its own session, asks the user and mails another', async () => {
  const { begin, model } = await scenario({ agent: claude, settings: { permissions: { allow: ['mcp__panegram'] } } });
  const config = JSON.stringify({ mcpServers: { panegram: { command: 'panegram', args: ['mcp'] } } });
  const { topic } = await begin({ name: 'lead', command: `${claude.command} --mcp-config '${config}'` });
  const other = await begin({ name: 'other' });
  const tool = (name, input = {}) => ({ tool: `mcp__panegram__${name}`, input });
  model.on(
    'go',
    tool('identify'),
    tool('ask', { question: 'Which way?', options: ['Left', 'Right'] }),
    tool('msg_send', { to: 'other', text: '/clear' }),
  );
  topic.say('go');
  await (await topic.card('Which way?')).tap('Right');
  await other.topic.shows(/Echo: \[Mail from lead.*\/clear/s);
  expect(model.toolResults.slice(0, 2)).toEqual([
    expect.stringContaining('"name":"lead"'),
    expect.stringContaining('"answer":"Right"'),
  ]);
});
