import { expect, test } from 'vitest';
import { gitAt } from '../fleet/repositories.ts';
import { claude } from '../support/claude.ts';
import { codex } from '../support/codex.ts';
import { gemini } from '../support/gemini.ts';
import { opencode } from '../support/opencode.ts';
import { scenario } from '../support/scenario.ts';

const reason = 'a.ts:1 is wrong';
const tokenIn = (prompt) => /--token (\w+)/.exec(prompt)[1];
const byCommand = (_, prompt) => ({ run: `panegram step fail --token ${tokenIn(prompt)} "${reason}"` });
const byTool = (names) => (_, prompt) => ({ ...names, input: { token: tokenIn(prompt), reason } });
const lookalikes = [
  'panegram step pass --token none; touch after',
  'panegram step pass --token none > redirected',
  'panegram step pass --token none $(touch inside)',
  'panegram notify hello',
  'PATH=.:$PATH; panegram step pass --token none',
];

test.each([
  [claude.label, claude, byCommand],
  [opencode.label, opencode, byTool({ tool: 'panegram_granted_step_fail' })],
  [gemini.label, gemini, byCommand],
  [codex.label, codex, byTool({ namespace: 'mcp__panegram_granted', tool: 'step_fail' })],
])('%s gives its verdict unasked, and asks for anything more', async (_, agent, verdict) => {
  const world = await scenario({ agent, flood: false });
  const { desk, bridge, model, chat } = world;
  const workflow = 'steps:\n  - { id: judge, role: reviewer, in: here, task: "Judge it" }';
  gitAt(desk.home, desk.env).write(bridge.directory, { 'workflows/judge.yaml': workflow });
  // Gemini can only deny the last. Its `ls` is allowed by the user's own policy, which must stay.
  const [asked, unasked] = agent === gemini ? [lookalikes.slice(0, -1), [lookalikes.at(-1), 'ls .']] : [lookalikes, []];
  model.on(/Judge it/, ...[...asked, ...unasked].map((run) => ({ run })), verdict);
  await Promise.all([desk.openWindow(), bridge.start()]);
  await bridge.run(['workflow', 'run', 'judge', '--agent', agent.name], { cwd: desk.project, reject: true });

  const topic = await world.topic('judge');
  for (const command of asked) await (await topic.request(command)).tap('Allow');
  await world.watch(chat.general).shows(reason);
  expect(model.toolResults.at(-1)).toContain('Noted.');
  if (agent !== gemini) return;
  expect(model.toolResults[asked.length]).toContain('with nothing before it');
  // It has no flag for instructions.
  expect(model.prompts[0]).toMatch(/^You are a reviewer.*panegram notify.*Judge it/s);
});
