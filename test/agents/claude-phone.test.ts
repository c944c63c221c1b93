import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { claude } from '../support/claude.ts';
import { scenario } from '../support/scenario.ts';

const setup = { agent: claude, flood: false };

test('the toolbar changes the permission mode, but not while a dialog is up', async () => {
  const { begin, model, telegram, exists } = await scenario(setup);
  const { topic, pane } = await begin();
  model.on('go', { run: 'touch guarded' });
  topic.say('/toolbar');
  const toolbar = await telegram.until(() =>
    topic.botMessages.find(({ buttons }) => buttons.some(({ text }) => text === 'Mode: manual')),
  );
  topic.say('go');
  await topic.card('touch guarded');
  await pane.shows(claude.asksPermission);
  expect((await (await toolbar.tap('Mode')).answer).text).toContain('A dialog is open');
  await claude.answerAtDesk(pane, 'deny');
  await topic.shows('Stopped after');
  await toolbar.tap('Mode');
  await telegram.until(() => toolbar.buttons.some(({ text }) => text === 'Mode: accept edits'));
  expect(exists('guarded')).toBe(false);
});

test('/commands lists the user’s commands and skills first, and each built-in one exists', async () => {
  const { begin, desk } = await scenario(setup);
  for (const folder of ['project/.claude/commands/git', '.claude/skills/tidy'])
    mkdirSync(join(desk.home, folder), { recursive: true });
  writeFileSync(join(desk.project, '.claude/commands/git/ship.md'), 'Ship it');
  writeFileSync(join(desk.home, '.claude/skills/tidy/SKILL.md'), '---\nname: tidy\ndescription: "Tidy up"\n---\nDo it');
  const { topic, pane } = await begin();
  topic.say('/commands');
  const list = await topic.card('/git:ship Ship it\n/tidy Tidy up\n/clear');
  await list.tap('/git:ship');
  await topic.shows('Echo: Ship it');
  for (const { text } of list.buttons) {
    await pane.press('C-u', text);
    await pane.shows(new RegExp(`❯ (${text} |/\\S+ \\(${text.slice(1)}\\))`));
  }
  expect(list.buttons.length).toBeGreaterThan(10);
});

test('a photo reaches the model as a picture, with no prompt for permission', async () => {
  const { begin, model } = await scenario(setup);
  const { topic } = await begin();
  const data = await sharp({ create: { width: 64, height: 64, channels: 3, background: 'red' } })
    .jpeg()
    .toBuffer();
  topic.sendFile({ kind: 'photo', data, caption: 'what colour?' });
  await topic.shows('Done in');
  expect(model.context).toMatch(/what colour\?\n@\S+photo\.jpg/);
  expect(model.context).toContain('[image]');
  expect(topic.all(/At the desk|🔐/)).toEqual([]);
});
