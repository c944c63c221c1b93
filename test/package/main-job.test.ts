import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { claude } from '../support/claude.ts';
import { codex } from '../support/codex.ts';
import { gemini } from '../support/gemini.ts';
import { opencode } from '../support/opencode.ts';
import { scenario } from '../support/scenario.ts';
import { copyOfCheckout, npm, temporaryFolder } from './checkout.ts';

const agents = [claude, codex, gemini, opencode];
const folder = temporaryFolder();

beforeAll(async () => {
  const source = await copyOfCheckout(join(folder, 'source'));
  const { stdout } = await npm(['pack', '--json', '--pack-destination', folder], { cwd: source });
  const tarball = join(folder, Object.values(JSON.parse(stdout))[0].filename);
  await npm(['install', '--global', '--prefix', folder, tarball], { cwd: folder });
}, 300_000);

afterAll(() => rmSync(folder, { recursive: true }), 300_000);

test('the installed package carries a task through each real agent, and tmux has no client of it', async () => {
  const agent = { install: (desk) => agents.map((each) => each.install(desk)), startMs: 90_000 };
  const { begin, desk, model, exists } = await scenario({ agent, program: join(folder, 'bin/panegram') });
  for (const { name, command, ready } of agents) {
    const { topic, pane } = await begin({ name, command, ready });
    model.on(`go ${name}`, { run: `touch by-${name}` }, { say: `Made by ${name}.` });
    topic.say(`go ${name}`);
    const card = await topic.request(`touch by-${name}`);
    expect(exists(`by-${name}`)).toBe(false);
    await card.tap('Allow');
    await topic.shows(new RegExp(`Made by ${name}.\\s+Done in`));
    expect(exists(`by-${name}`)).toBe(true);
    await expect.poll(() => pane.show('#{pane_pipe}'), { timeout: 40_000 }).toBe('1');
    expect(await desk.tmux('list-clients')).toBe('');
  }
});
