import { spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { appendFileSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { scenario } from '../support/scenario.ts';
import { standIn, transcriptPath } from '../support/stand-in/index.ts';
import { transcriptLine } from '../support/stand-in/records.js';

const setup = { agent: standIn, flood: false, hooks: false };

test('the status line reports limits and warns once, and the user’s own works throughout and is put back', async () => {
  const { begin, desk, bridge } = await scenario(setup);
  const path = join(desk.home, '.claude/settings.json');
  const own = `printf '%s\\n' "it's $(grep -o 'Opus[^"]*')" # mine`;
  const before = `${JSON.stringify({ statusLine: { type: 'command', command: own, padding: 2 } }, null, 4)}\n`;
  mkdirSync(join(desk.home, '.claude'));
  writeFileSync(path, before);
  const installing = bridge.run(['hooks', 'install', '--status-line'], { reject: true });
  const [{ topic }] = await Promise.all([begin(), installing]);
  const pid = Number.parseInt(readdirSync(join(desk.home, '.claude/sessions'))[0], 10);
  const inHours = (hours) => Math.round(Date.now() / 1000 + hours * 3600);
  const draw = (fiveHours, week, resets_at = inHours(1)) => {
    const five_hour = { used_percentage: fiveHours, resets_at };
    const rate_limits = { five_hour, seven_day: { used_percentage: week, resets_at: inHours(50) } };
    const { command } = JSON.parse(readFileSync(path, 'utf8')).statusLine;
    const input = JSON.stringify({ model: { display_name: 'Opus 5' }, rate_limits });
    const { stdout, stderr } = spawnSync('sh', ['-c', command], { input, env: { ...desk.env, CLAUDE_PID: pid } });
    expect(`${stdout}${stderr}`).toBe("it's Opus 5\n");
  };
  const usageShows = (text) =>
    expect.poll(() => topic.say('/usage') && topic.all(/^Limits/).at(-1)?.text, { interval: 200 }).toMatch(text);

  draw(89.4, 10);
  await usageShows(/Claude Code, 5h: 89% used · resets \d\d:\d\d.*\nClaude Code, 7d: 10% used/);
  expect(topic.all('⚠️')).toEqual([]);
  draw(90, 11);
  expect((await topic.shows('⚠️ Claude Code, 5h: 90% used')).silent).toBe(true);
  await bridge.stop();
  draw(91, 12);
  await bridge.start();
  draw(50, 12);
  await usageShows('5h: 50% used');
  draw(97, 93);
  await topic.shows(/^⚠️ Claude Code, 7d: 93% used/);
  expect(topic.all('⚠️')).toHaveLength(2);

  rmSync(join(bridge.directory, 'hooks'), { recursive: true });
  draw(98, 94);
  expect((await bridge.run(['hooks', 'install'])).stdout).toContain('the status line reports usage limits');
  draw(98, 94);
  await bridge.run(['hooks', 'uninstall']);
  expect(readFileSync(path, 'utf8')).toBe(before);
});

test('a stall is reported once with a picture, again only after a sign of life, and never at a prompt', async () => {
  const { begin, desk, bridge } = await scenario({ ...setup, env: { PANEGRAM_STALL_MINUTES: '0.01' } });
  const { topic: asker } = await begin({ name: 'asker' });
  const { topic } = await begin({ command: 'SESSION_ID=main claude' });
  const { topic: witness, pane } = await begin({ name: 'witness' });
  // Its agent reports nothing either, but its pane shows a command's output.
  const tty = await pane.show('#{pane_tty}');
  const printing = setInterval(
    () => appendFileSync(tty, `${randomBytes(60).toString('hex').replace(/.{30}/g, '$&\r\n')}`),
    100,
  );
  onTestFinished(() => clearInterval(printing));
  await pane.submit('hang');
  await witness.shows('At the desk');
  asker.say('run it');
  await asker.request('touch it');
  topic.say('hang');
  const report = await topic.shows('Claude Code has shown nothing new for');
  expect([report.file.kind, report.silent]).toEqual(['photo', true]);

  expect(witness.all('nothing new')).toEqual([]);

  clearInterval(printing);
  await bridge.restart();
  await witness.shows('nothing new');
  expect([topic.all('nothing new').length, asker.all('nothing new').length]).toEqual([1, 0]);

  const thought = { type: 'assistant', message: { content: [{ type: 'thinking', thinking: 'Still here' }] } };
  appendFileSync(transcriptPath(desk, 'main'), transcriptLine(thought));
  await (await topic.shows('nothing new', 2)).tap('Stop');
  await topic.shows('Stopped after');
});
