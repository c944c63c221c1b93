import { expect, test } from 'vitest';
import { claude } from '../support/claude.ts';
import { codex } from '../support/codex.ts';
import { scenario } from '../support/scenario.ts';

test('two kinds of agent ask at once in one directory, and each gets its own answer', async () => {
  const install = (desk) => [claude, codex].map((each) => each.install(desk));
  const { begin, model, exists } = await scenario({ agent: { install }, flood: false });
  const topics = {};
  for (const { name, command, ready } of [claude, codex]) {
    topics[name] = (await begin({ name, command, ready })).topic;
    model.on(`go ${name}`, { run: `touch by-${name}` });
  }
  for (const [name, topic] of Object.entries(topics)) topic.say(`go ${name}`);
  const cards = [await topics.claude.request('touch by-claude'), await topics.codex.request('touch by-codex')];
  await Promise.all([cards[0].tap('Deny'), cards[1].tap('Allow')]);
  await Promise.all([topics.claude.shows('Denied'), topics.codex.shows('Done in')]);
  expect([exists('by-claude'), exists('by-codex')]).toEqual([false, true]);
  expect([...topics.claude.all('by-codex'), ...topics.codex.all('by-claude')]).toEqual([]);
});
