import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { claude } from '../support/claude.ts';
import { childrenOf, signal } from '../support/desk.ts';
import { gate } from '../support/model/script.ts';
import { scenario } from '../support/scenario.ts';
import { until } from '../support/until.ts';

/** Claude Code's own choice of renderer, which in a fresh home is the fullscreen one. */
const setup = { agent: claude, flood: false, settings: { tui: undefined } };
const notice = 'not saving this conversation';

test('the fullscreen renderer: commands, an emoji that tmux does not draw, and the diff pane', async () => {
  const { begin, desk, model, exists } = await scenario({ ...setup, hooks: false });
  execFileSync('git', ['init', '-q'], { cwd: desk.project, env: desk.env });
  const { topic, pane } = await begin({ columns: 170 });
  expect(await pane.show('#{alternate_on}')).toBe('1');
  topic.say('/cost');
  await topic.shows('Estimated cost');
  await topic.echo('tired \u{1FAE9} today');
  topic.say('/model');
  await (await topic.card('Select model')).tap('Cancel');
  topic.say('!echo from-the-shell');
  await topic.shows('Echo: <bash-stdout>');
  topic.say('/compact');
  await topic.shows('Compacted');

  await pane.submit('/diff');
  await pane.shows('/diff to close');
  model.on('make', { run: 'touch beside' });
  topic.say('make');
  await (await topic.request('touch beside')).tap('Allow');
  await topic.shows('Done.');
  expect(exists('beside')).toBe(true);
  expect(topic.all(new RegExp(`${notice}|Not delivered`))).toEqual([]);
});

test('a conversation that has moved to the background is followed, and no other session gets its messages', async () => {
  const { begin, desk, model, exists } = await scenario(setup);
  const { topic, pane } = await begin();
  desk.beforeRemoval.push(() => endDaemon(desk));
  const openList = async () => {
    await pane.shows('← for agents');
    await pane.press('Left');
    await pane.shows('describe a task for a new session');
  };
  await topic.echo('before');
  await openList();
  // Until the background process is up, Escape is refused, or leaves the screen half drawn.
  await until(() => statuses(desk).some((text) => /"name":"before".*"jobId".*"unwatched":true/.test(text)));
  await pane.press('Escape');
  await pane.shows('manual mode on');
  model.on('make', { run: 'touch parked' });
  topic.say('make');
  const card = await topic.request('touch parked');
  // The screen's choices have other labels than the hook's.
  expect(card.buttons.map(({ text }) => text).join()).not.toContain('auto mode');
  await card.tap('Allow');
  await topic.shows('Done.');
  expect(exists('parked')).toBe(true);

  await openList();
  await topic.echo('past the list');
  expect(model.context).toContain('before');

  await openList();
  await pane.submit('other task');
  await pane.shows(/❯ . other task +Echo/);
  await pane.press('Enter');
  await pane.shows(/● Echo: other task/);
  topic.say('for the first');
  await (await topic.card('another session is open')).tap('Back to the conversation');
  await topic.shows('Echo: for the first');
  expect(model.context).not.toContain('other task');
  expect(topic.all(/Echo: (before|other task)/)).toHaveLength(1);
  expect(topic.all(notice)).toEqual([]);
});

test.each([
  ['with hooks', true, undefined],
  ['without hooks, in the classic renderer', false, 'default'],
])('turns that are not saved are relayed from the screen, once: %s', async (_, hooks, tui) => {
  const { begin, model, bridge } = await scenario({ ...setup, hooks, settings: { tui } });
  const { topic, pane } = await begin({ command: `CLAUDE_CODE_SKIP_PROMPT_HISTORY=1 ${claude.command}` });
  await topic.echo('one');
  await topic.echo('one');
  await pane.submit('typed here');
  await topic.shows('Echo: typed here');
  topic.say('/compact');
  await pane.shows('Compacted');

  const pause = gate();
  model.on('slow', [pause, { say: 'At last' }]);
  topic.say('slow');
  await until(() => topic.botMessages.some(({ buttons }) => buttons.some(({ text }) => text.endsWith('Stop'))));
  await bridge.stop('SIGKILL', { abruptly: true });
  pause.open();
  await pane.shows('At last');
  await bridge.start();
  await topic.shows('At last');
  await topic.echo('two');
  const counts = [notice, 'Echo: one', 'Echo: typed here', 'At last', 'At the desk'].map(
    (text) => topic.all(text).length,
  );
  expect(counts).toEqual([1, 2, 1, 1, 1]);
  expect(model.prompts.filter((prompt) => prompt === 'slow')).toHaveLength(1);
});

test('a message passes a subagent’s view for the main conversation, and waits for a draft there', async () => {
  const { begin, model } = await scenario(setup);
  const { topic, pane } = await begin();
  const pause = gate();
  model.on('delegate', { delegate: 'task a' });
  model.on('task a', [pause, { say: 'Finished' }]);
  topic.say('delegate');
  await topic.shows('background task');
  const openView = async () => {
    for (const [key, outcome] of [
      ['Down', /❯ . main/],
      ['Down', /❯ . general-purpose/],
      ['Enter', 'Message @general-purpose'],
    ]) {
      await pane.press(key);
      await pane.shows(outcome);
    }
  };
  await pane.shows('◯ general-purpose');
  await openView();
  await topic.echo('for the main one');
  expect(model.context).toContain('delegate');

  await openView();
  await pane.paste('half typed');
  await pane.shows('half typed');
  topic.say('this one too');
  await (await topic.card('a subagent’s view is open')).tap('Back to the conversation');
  await topic.shows('Echo: this one too');
  await pane.shows('half typed');
  pause.open();
  await pane.shows('"Helper" finished');
});

test('vim mode, and Enter bound to a line break', async () => {
  const { begin, desk, model } = await scenario({ ...setup, settings: { tui: undefined, editorMode: 'vim' } });
  const bind = (bindings) =>
    writeFileSync(
      join(desk.home, '.claude/keybindings.json'),
      JSON.stringify({ bindings: [{ context: 'Chat', bindings }] }),
    );
  bind({ enter: 'chat:newline' });
  const { topic, pane } = await begin();
  model.on('slow', [{ say: 'Working\n' }, gate()]);
  await pane.shows('-- INSERT --');
  topic.say('slow');
  await pane.shows('● Working');
  topic.say('/stop');
  await topic.shows('Stopped after');
  expect(await pane.screen()).not.toContain('-- INSERT --');
  await topic.echo('dd in normal mode');
  topic.say('/cost');
  await topic.shows('Estimated cost');

  await topic.echo('two\nlines');
  await pane.paste('/exit');
  await pane.shows(/❯ \/exit|❯\u00a0\/exit/);
  await pane.press('C-x', 'Enter');
  await pane.shows(/^\$ *$/m);
  bind({ enter: 'chat:newline', 'alt+enter': 'chat:submit', 'ctrl+x enter': null });
  await pane.submit(`clear; ${claude.command}`);
  await pane.shows('-- INSERT --');
  await topic.shows('Claude Code started');
  await topic.echo('by my own key');
});

function statuses({ home }) {
  const folder = join(home, '.claude/sessions');
  return readdirSync(folder).flatMap((name) =>
    name.endsWith('.json') ? readFileSync(join(folder, name), 'utf8') : [],
  );
}

/** It outlives the pane, and keeps its sockets outside the home. */
async function endDaemon({ home }) {
  const [lock, roster] = ['daemon.lock', 'daemon/roster.json'].map((name) => join(home, '.claude', name));
  if (!existsSync(lock)) return;
  const { pid } = JSON.parse(readFileSync(lock, 'utf8'));
  for (const each of [pid, ...childrenOf(pid)]) signal(each, 'SIGKILL');
  const sockets = existsSync(roster) && /\/tmp\/cc-daemon-\d+\/\w+/.exec(readFileSync(roster, 'utf8'))?.[0];
  if (sockets) rmSync(sockets, { recursive: true, force: true });
}
