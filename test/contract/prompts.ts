import { expect, test } from 'vitest';
import { gate } from '../support/model/script.ts';
import { until } from '../support/until.ts';

const database = { header: 'Database', question: 'Which database?', options: ['Postgres', 'SQLite'] };

/** The part of the agent contract that is about permission prompts and questions. */
export function promptContract({ agent }, shared) {
  /** An agent that has been asked to run the commands, with the card for the first. */
  async function asking(...commands) {
    const world = await shared();
    const { topic, pane } = await world.begin();
    world.model.on('go', ...commands.map((run) => ({ run })));
    topic.say('go');
    return { ...world, topic, pane, card: await topic.request(commands[0]) };
  }

  test('a permission prompt is a card that rings, and Allow runs the command', async () => {
    const { topic, card, exists } = await asking('touch allowed');
    expect(card.silent).toBe(false);
    expect(exists('allowed')).toBe(false);
    await card.tap('Allow');
    await topic.shows('Done in');
    await topic.shows('✅ Allowed');
    expect(exists('allowed')).toBe(true);
    expect(topic.all('Run this command?')).toEqual([card]);
    expect(card.buttons).toEqual([]);
  });

  test('Deny runs nothing', async () => {
    const { topic, card, exists } = await asking('touch denied');
    await card.tap('Deny');
    await topic.shows('🚫 Denied');
    await topic.echo('next');
    expect(exists('denied')).toBe(false);
  });

  test('a reply to the card denies with that reason', async () => {
    const { topic, card, exists, model } = await asking('touch denied');
    topic.say('1 is wrong, use other.txt', { replyTo: card });
    await topic.shows('Denied: 1 is wrong');
    await until(() => model.context.includes('1 is wrong, use other.txt'));
    expect(exists('denied')).toBe(false);
  });

  test('an "always" choice says what it grants, and grants it', async () => {
    const { topic, card } = await asking('npm run build', 'npm run build');
    expect([card.text, ...card.buttons.map(({ text }) => text)].join()).toContain('npm run');
    await card.tap(agent.alwaysButton);
    await topic.shows('Done in');
    expect(topic.all('Run this command?')).toEqual([card]);
  });

  test('no message approves: each is held, can be cancelled, and is delivered afterwards', async () => {
    const { topic, card, pane, exists, model, telegram } = await asking('touch guarded');
    const messages = ['no, leave that alone', 'y', '1'].map((text) => topic.say(text));
    await topic.shows('Held, because', 3);
    await topic
      .all('Held')
      .find(({ replyToId }) => replyToId === messages[0].id)
      .tap('Cancel');
    await topic.shows('Cancelled');
    await pane.shows(agent.asksPermission);
    await card.tap('Deny');
    await telegram.until(() => messages[2].reaction && topic.all('Held').length === 0);
    await topic.shows('Echo: 1');
    expect(exists('guarded')).toBe(false);
    expect(model.context).not.toContain('leave that alone');
  });

  test('no message approves a dialog that opens while it is being delivered', async () => {
    const { begin, model, exists, telegram } = await shared({ flood: false });
    const { topic, pane } = await begin();
    for (const [round, delay] of [0, 40, 100].entries()) {
      const pause = gate();
      model.on(`go ${round}`, [pause, { wait: delay || 1 }, { run: `touch raced-${round}` }]);
      topic.say(`go ${round}`);
      await until(() => model.prompts.includes(`go ${round}`));
      pause.open();
      const message = topic.say(`y${round}`);
      // Where a message cuts the model's response short, one that wins the race leaves nothing to ask about.
      const isOvertaken = () => agent.messageCutsResponse && topic.all(`Echo: y${round}`).length > 0;
      await telegram.until(() => topic.all(`touch raced-${round}`).length > 0 || isOvertaken());
      if (!isOvertaken()) {
        const card = await topic.request(`touch raced-${round}`);
        await pane.shows(agent.asksPermission);
        await card.tap('Deny');
      }
      await telegram.until(() => message.reaction);
      await topic.shows(`Echo: y${round}`);
      expect(exists(`raced-${round}`)).toBe(false);
    }
  });

  test('the desk answers first: the card says so, and its button does not answer the next prompt', async () => {
    const { topic, card, pane, exists } = await asking('touch first', 'touch second');
    const allow = card.buttons.find(({ text }) => text === 'Allow');
    await agent.answerAtDesk(pane, 'allow');
    const second = await topic.request('touch second');
    await topic.shows('Allowed at the desk');
    expect((await (await card.tap(allow)).answer).text).toContain('no longer open');
    await pane.shows(agent.asksPermission);
    expect([exists('first'), exists('second'), second.buttons.length > 0]).toEqual([true, false, true]);
    await agent.answerAtDesk(pane, 'deny');
    await topic.shows('Denied at the desk');
  });

  test('an open card still works after the bridge was killed', async () => {
    const { topic, card, pane, exists, bridge } = await asking('touch survivor');
    await pane.shows(agent.asksPermission);
    await bridge.restart('SIGKILL');
    await card.tap('Allow');
    await topic.shows('Done in');
    await topic.shows('✅ Allowed');
    expect(exists('survivor')).toBe(true);
    expect(topic.all('Run this command?')).toEqual([card]);
  });

  test('a prompt that opened while the bridge was down becomes a card', async () => {
    const world = await shared();
    world.model.on('go', { run: 'touch early' });
    const pane = await world.launch();
    await pane.submit('go');
    await pane.shows(agent.asksPermission);
    await world.bridge.start();
    await (await (await world.topic()).request('touch early')).tap('Allow');
    await until(() => world.exists('early'));
  });

  test('a command too long for a card comes whole as a file', async () => {
    const command = `touch long; ${Array.from({ length: 300 }, (_, line) => `echo "line number ${line}"`).join('\n')}`;
    const world = await shared();
    const { topic } = await world.begin();
    world.model.on('go', { run: command });
    topic.say('go');
    const card = await topic.card('The file above has all of it');
    expect(topic.botMessages.find(({ file }) => file).file.data.toString()).toBe(command);
    await card.tap('Allow');
    await until(() => world.exists('long'));
  });

  test('a question is answered by a button, or by a reply in the user’s own words', async () => {
    const { begin, model } = await shared();
    const { topic } = await begin();
    model.on('ask', { ask: [database] }, { ask: [{ ...database, question: 'And for tests?' }] });
    topic.say('ask');
    await (await topic.card('Which database?')).tap('SQLite');
    topic.say('Duck DB', { replyTo: await topic.card('And for tests?') });
    await topic.shows('Done in');
    expect(model.toolResults).toEqual([expect.stringContaining('SQLite'), expect.stringContaining('Duck DB')]);
  });
}
