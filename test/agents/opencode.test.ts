import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { opencode } from '../../dist/agents/opencode/index.js';
import { launch } from '../../dist/agents/opencode/launch.js';
import { gate } from '../support/model/script.ts';
import { opencode as agent } from '../support/opencode.ts';
import { scenario } from '../support/scenario.ts';
import { until } from '../support/until.ts';

// OpenCode is slow to start, so each test takes one process through several things.
describe('OpenCode', () => {
  test('with no port, the plugin carries prompts, commands and the desk’s choices', async () => {
    const settings = { command: { greet: { template: 'Greet $ARGUMENTS', description: 'Say hello' } } };
    const { begin, model, desk, bridge, exists, telegram } = await scenario({ agent, settings, flood: false });
    const { topic, pane } = await begin({ command: 'opencode -m mock/m2' });
    const sockets = join(bridge.directory, 'opencode');
    expect(statSync(join(sockets, readdirSync(sockets)[0])).mode & 0o077).toBe(0);

    await pane.press('Tab');
    await pane.shows('Plan · m2');
    await topic.echo('think it over');
    await pane.shows(/▣ +Plan · m2/);
    expect(model.latest.model).toBe('m2');
    await pane.press('Tab');
    await pane.shows('┃  Build · m2');

    // A message that is queued behind a refused command is still answered, once.
    const pause = gate();
    model.on('go', [pause, { run: 'touch refused' }]);
    topic.say('go');
    await until(() => model.prompts.includes('go'));
    const queued = topic.say('y');
    await telegram.until(() => queued.reaction);
    pause.open();
    await (await topic.request('touch refused')).tap('Deny');
    await topic.shows('Echo: y');
    expect([exists('refused'), model.context.match(/^y$/gm)]).toEqual([false, ['y']]);

    writeFileSync(join(desk.project, 'a.txt'), 'hello world\n');
    const todos = [{ content: 'Reword the greeting', status: 'in_progress', priority: 'high' }];
    const change = { edit: join(desk.project, 'a.txt'), from: 'world', to: 'there' };
    const planned = gate();
    const plan = [{ think: 'A small change.' }, { tool: 'todowrite', input: { todos } }];
    model.on('edit', plan, [planned, change], { delegate: 'survey' });
    model.on('survey', { run: 'touch child' }, { say: 'Only for the parent.' });
    topic.say('edit');
    await topic.shows('▸ Reword the greeting');
    planned.open();
    const edit = await topic.card(/Edit this file\?.*-hello world\n\+hello there/s);
    expect(edit.text + JSON.stringify(edit.buttons)).toContain('every edit to any file');
    await edit.tap('Allow');
    await (await topic.card(/general subagent.*touch child/s)).tap('Allow');
    await topic.shows(/^Done\./);
    expect([exists('child'), topic.all('Only for the parent')]).toEqual([true, []]);

    await pane.press('C-x', 'Down');
    await pane.shows('Parent up');
    await topic.echo('for the parent');
    expect(model.context).toContain('think it over');
    await pane.press('!');
    await pane.shows('exit shell mode');
    topic.say('past the shell mode');
    await (await topic.card('in shell mode')).tap('Back to the conversation');
    await topic.shows('Echo: past the shell mode');

    topic.say('/greet Ada');
    await topic.shows('Echo: Greet Ada');
    topic.say('!echo from-the-$((1 + 1))');
    await topic.shows('from-the-2');
    topic.say('/mod');
    await topic.shows('no command /mod. Did you mean /models?');
    topic.say('/models');
    const picker = await topic.card('Select model');
    await picker.tap(/Esc/);
    await until(async () => !(await pane.screen()).includes('Select model'));
    topic.say('/compact');
    await topic.shows('was compacted');
    topic.say('/clear');
    await topic.shows('another conversation');
    await topic.echo('afresh');
    expect(model.context).toBe('afresh');
    expect(topic.all(/At the desk|Not delivered(?!.*\/mod)|screen only/s)).toEqual([]);
    expect((await opencode.conversations(desk.project, desk.env)).map(({ title }) => title)).toEqual([
      'Scripted session',
      'Scripted session',
    ]);

    await bridge.run(['hooks', 'uninstall']);
    expect(existsSync(join(desk.home, '.config/opencode/plugins/panegram.js'))).toBe(false);
  });

  test('nothing is lost or repeated when the stream breaks, falls silent, or outlives the bridge', async () => {
    const { begin, model, desk, bridge, telegram } = await scenario({ agent, hooks: false, flood: false });
    const { topic, pane } = await begin();
    const pause = gate();
    model.on('slow', [{ say: 'Before, ' }, pause, { say: 'and after.' }]);
    topic.say('slow');
    await topic.shows('Before,');
    desk.relay.cut();
    pause.open();
    desk.relay.mend();
    await topic.shows('and after.\n\nDone');

    desk.relay.stall();
    await pane.submit('in the silence');
    await topic.shows('Echo: in the silence');

    desk.relay.cut();
    await pane.submit('in the gap');
    await topic.shows('screen only, because its server does not answer');
    desk.relay.mend();
    await topic.shows('Echo: in the gap');
    await topic.shows('in full again');

    await bridge.stop();
    await pane.submit('last words');
    await pane.shows(/Echo: last words\s+▣.*\dm?s/);
    await pane.submit(agent.quit);
    await until(async () => (await pane.show('#{pane_current_command}')) === 'bash');
    await bridge.start();
    await topic.shows('OpenCode exited');
    await topic.shows('Echo: last words');
    expect(topic.all('\n\nDone').flatMap(({ text }) => text.match(/Before.*|Echo.*/g))).toEqual([
      'Before, and after.',
      'Echo: in the silence',
      'Echo: in the gap',
      'Echo: last words',
    ]);
    const stored = readdirSync(bridge.directory, { withFileTypes: true })
      .filter((entry) => entry.isFile())
      .map(({ name }) => readFileSync(join(bridge.directory, name), 'latin1'));
    expect([bridge.log, JSON.stringify(telegram.calls), ...stored].join()).not.toContain('made-up-password');
  });

  test('with neither port nor plugin, it says so once and works by the screen', async () => {
    const { begin, model, exists, desk } = await scenario({ agent, hooks: false, flood: false });
    const { topic, pane } = await begin({ command: 'opencode' });
    await topic.shows('panegram hooks install');
    await pane.paste('half typed');
    await pane.shows('half typed');
    model.on('go', { run: 'touch first' }, { run: 'touch second' });
    topic.say('go');
    await topic.shows('a draft at the desk');
    await pane.press('C-u');

    const card = await topic.card(/Run this command\?.*touch first/s);
    topic.say('y');
    await topic.shows('a question is open');
    const buttons = async () => /.*Allow once.*/.exec(await desk.tmux('capture-pane', '-pe', '-t', pane.id))?.[0];
    const atFirst = await until(buttons);
    await pane.press('Right');
    await until(async () => ((await buttons()) ?? atFirst) !== atFirst);
    expect(exists('first')).toBe(false);
    await card.tap('Allow');
    await (await topic.card(/Run this command\?.*touch second/s)).tap('Deny');
    await topic.shows('Echo: y');
    expect([exists('first'), exists('second')]).toEqual([true, false]);

    model.on('ask', { ask: [{ header: 'Database', question: 'Which database?', options: ['Postgres', 'SQLite'] }] });
    topic.say('ask');
    await (await topic.card(/OpenCode asks.*Which database/s)).tap('SQLite');
    await until(() => model.toolResults.at(-1)?.includes('"SQLite"'));
    expect(topic.all('half typed')).toEqual([]);
    expect(topic.all('screen only')).toHaveLength(1);
  });

  test('its launch options take effect: asking, the model, instructions, resuming, and not asking', async () => {
    const { desk, model, ...world } = await scenario({ agent, settings: { permission: {} } });
    const options = { stateDirectory: desk.root, model: 'mock/m2', instructions: 'Answer in rhyme.' };
    const { args, environment } = launch(options);
    expect(launch({}).environment.OPENCODE_SERVER_PASSWORD).not.toBe(environment.OPENCODE_SERVER_PASSWORD);
    Object.assign(desk.env, environment);
    const { topic, pane } = await world.begin({ command: ['opencode', ...args].join(' ') });
    model.on('go', { run: 'touch asked' });
    topic.say('go');
    const card = await topic.request('touch asked');
    expect(model.latest).toEqual({ model: 'm2', system: expect.stringContaining('Answer in rhyme.') });
    await card.tap('Deny');
    await topic.shows('Stopped after');
    topic.say('/exit');
    await topic.shows('OpenCode exited');
    expect(world.exists('asked')).toBe(false);

    const [{ id }] = await opencode.conversations(desk.project, desk.env);
    await pane.submit(['clear; opencode', ...launch({ resume: { id }, noApprovals: true }).args].join(' '));
    await topic.shows('OpenCode started');
    model.on('again', { run: 'touch unasked' });
    topic.say('again');
    await topic.shows(/^Done\./);
    expect(model.context).toMatch(/^go\n/);
    expect([world.exists('unasked'), topic.all('Run this command?')]).toEqual([true, [card]]);
  });

  test('unknown events are skipped, and unknown answers hand it over to the screen, once', async () => {
    const { begin, bridge } = await scenario({ agent, hooks: false });
    const program = fileURLToPath(new URL('../support/future-opencode.js', import.meta.url));
    const { topic, pane } = await begin({ command: `(exec -a opencode node '${program}')` });
    await pane.shows('was read');
    expect(topic.all('screen only')).toEqual([]);
    await pane.press('x');
    await topic.shows('because its server answers /permission in an unknown way');
    await bridge.restart();
    topic.say(':q');
    await topic.shows('could quit OpenCode');
    expect(topic.all('screen only')).toHaveLength(1);
  });
});
