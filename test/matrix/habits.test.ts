import { expect, test } from 'vitest';
import { claude } from '../support/claude.ts';
import { codex } from '../support/codex.ts';
import { gemini } from '../support/gemini.ts';
import { gate } from '../support/model/script.ts';
import { modulesOf } from '../support/programs.ts';
import { scenario } from '../support/scenario.ts';
import { until } from '../support/until.ts';

const backAtShell = (pane) => until(async () => (await pane.show('#{pane_current_command}')) === 'bash');
const ringing = (topic) => topic.botMessages.filter(({ silent }) => !silent).map(({ text }) => text.split('\n')[0]);

test('codex: a thread that an old version began is followed in full when it is resumed', async () => {
  const world = await scenario({ agent: codex, hooks: false, flood: false });
  const pane = await world.launch({ command: `${modulesOf('oldest')}/.bin/codex` });
  await pane.submit('long ago');
  await pane.shows('Echo: long ago');
  await pane.submit(codex.quit);
  await backAtShell(pane);
  await pane.submit('clear; codex resume --last');
  await pane.shows(/Echo: long ago.*mock-model \w+ · /s);
  await world.bridge.start();
  const topic = await world.topic();
  await topic.echo('from the phone');

  const pause = gate();
  world.model.on('work', [{ say: 'Looking first.' }, { run: 'ls missing-file' }], [pause, { say: 'Found it.' }]);
  await pane.submit('work');
  await topic.card(/Looking first\.\n✗ Shell ls missing-file exit [12]/);
  pause.open();
  await topic.shows('Found it.\n\nDone');
  topic.say('/usage');
  expect((await topic.shows('By session')).text).toMatch(/project · 3\.\dk tokens/);
  expect(topic.all('At the desk').map(({ text }) => text)).toEqual(['🖥 At the desk\nwork']);
});

test('gemini: a !command at the desk is no prompt, and does not ring', async () => {
  const { begin, model, exists } = await scenario({ agent: gemini, flood: false });
  const { topic, pane } = await begin();
  await topic.echo('before');
  await pane.press('!');
  await pane.shows('Type your shell command');
  await pane.submit('touch by-hand');
  await pane.shows(/✓ +Shell Command/);
  await pane.press('Escape');
  await pane.shows(gemini.ready);
  await topic.echo('after');
  expect([exists('by-hand'), model.context.includes('I ran the following')]).toEqual([true, true]);
  expect(topic.all(/At the desk|by-hand/)).toEqual([]);
  await topic.shows('Echo: after\n\nDone');
  expect(ringing(topic)).toEqual(['Echo: before', 'Echo: after']);
});

test('claude: the reason of the user’s own hook reaches the chat, and is the message’s receipt', async () => {
  const command = 'if grep -q password; then echo "No passwords, please" >&2; exit 2; fi';
  const settings = { hooks: { UserPromptSubmit: [{ hooks: [{ type: 'command', command }] }] } };
  const { begin, model, telegram } = await scenario({ agent: claude, settings, flood: false });
  const { topic } = await begin();
  await topic.echo('before');
  const message = topic.say('my password');
  await topic.shows('hook blocked the message: No passwords, please');
  await telegram.until(() => message.reaction);
  await topic.echo('after');
  expect(model.prompts).toEqual(['before', 'after']);
});

test('claude: nothing is said by continuing a conversation that was interrupted', async () => {
  const { begin, model } = await scenario({ agent: claude, flood: false });
  const { topic, pane } = await begin();
  model.on('work', [{ say: 'Line one\n' }, gate()]);
  topic.say('work');
  await (await topic.card('Line one')).tap('Stop');
  await topic.shows('Stopped after');
  await pane.submit(claude.quit);
  await topic.shows('Claude Code exited');
  await pane.submit(`clear; ${claude.command} --continue`);
  await topic.shows('Claude Code started');
  topic.say('again');
  await topic.shows('Echo: again\n\nDone');
  expect(topic.all('No response requested')).toEqual([]);
});

test('gemini: a background command, the debug console and shell mode get no message', async () => {
  const { begin, model, exists } = await scenario({ agent: gemini, flood: false });
  const { topic, pane } = await begin();
  model.on('serve', { tool: 'run_shell_command', input: { command: 'head -n 1 && touch fed', is_background: true } });
  topic.say('serve');
  await (await topic.request('touch fed')).tap('Allow');
  await topic.shows('Done in');
  await pane.press('C-b');
  await pane.shows('(Focused)');
  topic.say('past the command');
  await (await topic.card('a background command has')).tap('Back to the conversation');
  await topic.shows('Echo: past the command');
  await pane.press('F12');
  await pane.shows('Debug Console');
  await topic.echo('past the console');
  await pane.press('!');
  await pane.shows('Type your shell command');
  topic.say('touch fed');
  await (await topic.card('in shell or search mode')).tap('Back to the conversation');
  await topic.shows('Echo: touch fed');
  expect(exists('fed')).toBe(false);
});
