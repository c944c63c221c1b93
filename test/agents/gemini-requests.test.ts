import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { gemini } from '../support/gemini.ts';
import { scenario } from '../support/scenario.ts';
import { until } from '../support/until.ts';

const server = fileURLToPath(new URL('../support/mcp-server.js', import.meta.url));
const settings = { mcpServers: { notes: { command: process.execPath, args: [server] } } };

// Gemini is slow to start, so one process goes through it all.
test('pictures and paths arrive, subagents and MCP tools get their own cards, and a 429 is sat out', async () => {
  const { begin, model, desk, bridge, exists } = await scenario({ agent: gemini, flood: false, settings });
  const { topic, pane } = await begin();
  const path = join(desk.project, 'notes.txt');
  writeFileSync(path, 'Not for the model.');
  await topic.echo('see @a-long-name-for-a-picture.png');
  await topic.echo(path);
  expect(model.prompts).toEqual(['see @a-long-name-for-a-picture.png', path]);

  // The two dialogs look the same, and the bridge does not see the first one go.
  const next = model.next.bind(model);
  model.next = (request) => next({ ...request, prompt: request.prompt.includes('survey') ? 'survey' : request.prompt });
  const done = { tool: 'complete_task', input: { result: { response: 'Surveyed.' } } };
  model.on('delegate', { delegate: 'survey' });
  model.on('survey', { run: 'touch child' }, { run: 'touch child' }, done);
  topic.say('delegate');
  const first = await topic.request(/subagent.*touch child/s);
  await bridge.stop();
  await gemini.answerAtDesk(pane, 'allow');
  await until(() => model.toolResults.length > 0);
  rmSync(join(desk.project, 'child'));
  await pane.shows(gemini.asksPermission);
  const tap = first.tap('Allow');
  await bridge.start();
  await tap;
  await (await topic.shows(/subagent.*touch child/s, 2)).tap('Deny');
  await topic.shows(/^Done\.|Stopped after/);
  expect(exists('child')).toBe(false);

  const save = (ending) => ({ tool: 'mcp_notes_save', input: { text: `${'long '.repeat(30)}${ending}` } });
  const ask = [{ header: 'Database', question: 'Which database?', options: ['Postgres', 'SQLite'] }];
  model.on('save', [save('one'), save('two'), { ask }], { run: 'touch https://xn--pple-43d.invalid' });
  topic.say('save');
  await (await topic.request(/Use save.*long one/s)).tap('Allow');
  await (await topic.request(/Use save.*long two/s)).tap('Deny');
  await (await topic.request('Which database?')).tap(/^SQLite$/);
  await (await topic.request(/Deceptive URL.*touch https/s)).tap('Deny');
  expect(model.toolResults.slice(-3).join()).toMatch(/Saved (long )+one.*SQLite/);
  expect(model.toolResults.join()).not.toMatch(/Saved (long )+two/);

  const error = { status: 'RESOURCE_EXHAUSTED' };
  const responses = [{ fail: 429, error }, { say: 'Through.' }];
  model.on('limited', () => responses.shift());
  topic.say('limited');
  await topic.shows(/^Through\.\n\nDone/);
  expect(topic.all(/previous response|At the desk|Not delivered/)).toEqual([]);
});
