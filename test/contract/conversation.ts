import { mkdirSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { gate } from '../support/model/script.ts';
import { until } from '../support/until.ts';

/** The part of the agent contract that is about messages and turns. */
export function conversationContract({ agent }, shared, fresh) {
  test('a message reaches the agent, and its reply comes back and rings', async () => {
    const { begin, model, telegram, chat } = await shared();
    const { topic } = await begin();
    model.on('hello', { say: 'Hello, **phone**.' });
    const message = topic.say('hello');
    const reply = await topic.shows(/^Hello, phone\.\n\nDone in \d+s$/);
    expect(reply.entities).toContainEqual({ type: 'bold', offset: 7, length: 5 });
    await telegram.until(() => message.reaction);
    expect(topic.botMessages.filter(({ silent }) => !silent)).toEqual([reply]);
    expect(topic.all('At the desk')).toEqual([]);
    expect(model.prompts).toEqual(['hello']);
    expect(chat.topics).toHaveLength(1);
  });

  test('an image that it looks at appears in the topic, and its own API is no app to preview', async () => {
    const { begin, model, telegram, desk } = await shared();
    const { topic } = await begin();
    const png = await sharp({ create: { width: 40, height: 30, channels: 3, background: 'teal' } })
      .png()
      .toBuffer();
    const path = join(desk.project, 'shots/old.png');
    mkdirSync(dirname(path));
    writeFileSync(path, png);
    utimesSync(path, 1e9, 1e9);
    model.on('look', agent.look(path));
    topic.say('look');
    await topic.shows('Done in');
    const picture = await telegram.until(() => topic.botMessages.find(({ file }) => file));
    expect([picture.text, picture.file.data]).toEqual(['shots/old.png', png]);
    topic.say('/preview');
    await topic.shows('Nothing in this session listens');
  });

  test('the bridge starts it, gives it the first message, and it asks before it acts', async () => {
    const world = await fresh();
    world.model.on('first task', { run: 'touch asked' });
    await Promise.all([world.desk.openWindow(), world.bridge.start()]);
    world.chat.general.say(`/new ${world.place ?? world.desk.project} ${agent.name} first task`);
    const topic = await world.topic('first-task');
    await (await topic.request('touch asked')).tap('Allow');
    await topic.shows('Done in');
    expect(world.exists('asked')).toBe(true);
  });

  test('text arrives whole and once, however it begins or ends', async () => {
    const { begin, model } = await shared();
    const { topic } = await begin();
    const texts = [
      'ends so;',
      'slash\\',
      'ask @name',
      'so :smile',
      '-n first',
      'PageUp',
      'C-c',
      'one\n\ntwo',
      '$HOME "#{pid}" ~ я 語 🙂',
    ];
    for (const text of texts) topic.say(text);
    topic.say('cut \x1b[201~ here');
    await topic.shows('here\n\nDone');
    // A busy agent may hand several messages to the model at once.
    const received = model.context;
    for (const text of [...texts, 'cut [201~ here']) expect(received.split(text), text).toHaveLength(2);
    expect(topic.all(/Not delivered|At the desk/)).toEqual([]);
  });

  test('a paste that Telegram cut into several messages is one prompt', async () => {
    const { begin, model } = await shared();
    const { topic } = await begin();
    const whole = `${'0123456789'.repeat(900)} end`;
    model.on(whole, { say: 'All there.' });
    for (let at = 0; at < whole.length; at += 4096) topic.say(whole.slice(at, at + 4096));
    await topic.shows('All there.');
    expect(model.prompts).toEqual([whole]);
    expect(topic.all(/pasted_content|At the desk/)).toEqual([]);
  });

  test('a draft at the desk is neither sent nor lost, and copy mode is no obstacle', async () => {
    const { begin, model, desk } = await shared();
    const { topic, pane } = await begin();
    await pane.paste('half typed');
    await pane.shows('half typed');
    await desk.tmux('copy-mode', '-t', pane.id);
    topic.say('from the phone');
    await topic.shows(agent.holdsForDraft ? /Held, because a draft/ : 'Echo: from the phone');
    await pane.shows('half typed');
    if (agent.holdsForDraft) expect(model.prompts).toEqual([]);
    await desk.tmux('copy-mode', '-q', '-t', pane.id);
    await pane.press('C-u');
    await until(async () => !(await pane.screen()).includes('half typed'));
    await topic.shows('Echo: from the phone');
    expect(model.prompts).toEqual(['from the phone']);
  });

  test('a prompt typed at the desk is mirrored silently, and is in the history and the usage', async () => {
    const { begin, telegram } = await shared();
    const { topic, pane } = await begin();
    await pane.submit('typed here');
    await topic.shows('Echo: typed here');
    expect(topic.all(/At the desk\ntyped here$/).map(({ silent }) => silent)).toEqual([true]);
    for (const command of ['/history', '/usage', '/commands', '/toolbar']) topic.say(command);
    await topic.shows(`You\ntyped here\n\n${agent.label}\nEcho: typed here`);
    await topic.shows(/By session\nproject · [1-9][\d.]*k? tokens/);
    await topic.card(agent.newConversation);
    // Beyond the two rows that every toolbar has.
    await telegram.until(() =>
      topic.botMessages.some(({ keyboard }) => keyboard?.[0]?.[0].text === 'Screenshot' && keyboard.length > 2),
    );
  });

  test('a long turn has one silent progress message, and Stop interrupts it', async () => {
    const { begin, model } = await shared();
    const { topic } = await begin();
    model.on('work', [{ say: 'Looking first.' }, { run: 'ls missing-file' }], [{ say: 'Line one\n' }, gate()]);
    topic.say('work');
    const progress = await topic.card(/Looking first\.\n✗ \w+ ls missing-file exit [12]/);
    expect(progress.silent).toBe(true);
    await progress.tap('Stop');
    expect((await topic.shows('Stopped after')).silent).toBe(true);
    await topic.echo('still there?');
    expect(topic.all('Looking first.')).toEqual([progress]);
  });

  test('an API error is reported and rings', async () => {
    const { begin, model } = await shared();
    const { topic } = await begin();
    model.on('break', { fail: 400 });
    topic.say('break');
    expect((await topic.shows(/⚠️ .*Scripted failure 400/s)).silent).toBe(false);
  });

  test('replies go on in a new conversation, which no partial command or quit word starts or ends', async () => {
    const { begin, model } = await shared();
    const { topic } = await begin();
    await topic.echo('opening words');
    for (const text of ['exit', 'quit', agent.newConversation.slice(0, -2)]) topic.say(text);
    await topic.echo('between');
    expect(model.context).toContain('opening words');
    topic.say(agent.newConversation);
    await topic.shows('another conversation');
    await topic.echo('after');
    expect(model.context).not.toContain('opening words');
  });

  test('an agent that ran before the bridge, under a wrapper, is adopted without its history', async () => {
    const world = await fresh();
    const pane = await world.launch({ command: `sh -c 'nice ${agent.command}; true'` });
    await pane.submit('old news');
    await pane.shows('Echo: old news');
    await world.bridge.start();
    const topic = await world.topic();
    await topic.echo('new');
    expect(topic.all('old news')).toEqual([]);
  });

  test('a reply that comes while the bridge is dead arrives afterwards, once', async () => {
    const { begin, model, bridge, telegram, chat } = await shared();
    const { topic, pane } = await begin();
    const pause = gate();
    model.on('slow', [pause, { say: 'Worth the wait.' }]);
    const message = topic.say('slow');
    await telegram.until(() => message.reaction);
    await bridge.stop('SIGKILL');
    pause.open();
    await pane.shows('Worth the wait.');
    await bridge.start();
    await topic.echo('again');
    expect(topic.all(/Worth the wait\.\n\nDone/)).toHaveLength(1);
    // An agent may name a hook while it runs. A complaint about one would stay.
    await expect.poll(pane.screen).not.toMatch(/hook/i);
    expect(chat.topics).toHaveLength(1);
  });

  test('after the agent exits, nothing reaches the shell; Retry reaches the next agent', async () => {
    const { begin, exists } = await shared();
    const { topic, pane } = await begin();
    await pane.submit(agent.quit);
    await topic.shows(`${agent.label} exited`);
    topic.say('touch marker');
    const failure = await topic.card('Not delivered. No agent is running');
    expect(await pane.screen()).not.toContain('marker');
    await pane.submit(`clear; ${agent.command}`);
    await topic.shows(`${agent.label} started`);
    await failure.tap('Retry');
    await topic.shows('Echo: touch marker');
    expect(exists('marker')).toBe(false);
  });

  test('two agents in one directory keep to their own topics', async () => {
    const { begin } = await shared();
    const [one, two] = [await begin(), await begin({ name: 'two' })];
    await Promise.all([one.topic.echo('first'), two.topic.echo('second')]);
    expect([...one.topic.all('second'), ...two.topic.all('first')]).toEqual([]);
  });
}
