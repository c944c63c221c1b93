import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { gate } from '../support/model/script.ts';
import { atAge } from '../support/programs.ts';
import { openWorld } from '../support/world.ts';

/**
 * The main cases of the contract, in order, on one started agent: a start costs more than all of them together.
 * The title begins with the agent's name and the age, which is what `-t` selects by.
 */
export function cell(driver, { age = 'newest', look = 'as installed', hooks = false, settings }) {
  describe(`${driver.name} ${age}, ${look}, ${hooks ? 'with' : 'without'} hooks:`, () => {
    let [world, topic, pane] = [];
    let failed = '';
    const exists = (name) => existsSync(join(world.desk.project, name));

    async function asking(name) {
      world.model.on(`make ${name}`, { run: `touch ${name}` });
      topic.say(`make ${name}`);
      return topic.request(`touch ${name}`);
    }

    beforeAll(async () => {
      world = await openWorld({ agent: atAge(driver, age), hooks, settings, flood: false });
      ({ topic, pane } = await world.begin({ command: (hooks && driver.commandWithHooks) || driver.command }));
    });
    afterAll(() => world?.close());

    beforeEach(({ onTestFailed, task }) => {
      // Each would wait out its whole timeout on an agent that is stuck.
      if (failed) throw new Error(`Not tried, because the agent is as “${failed}” left it.`);
      onTestFailed(async () => {
        failed = task.name;
        console.error([world.bridge.log, (await pane.screen()).replace(/\n{3,}/g, '\n\n')].join('\n'));
      });
    });

    test('a message reaches the agent, and its reply comes back and rings', async () => {
      world.model.on('hello', { say: 'Hello, **phone**.' });
      const message = topic.say('hello');
      const reply = await topic.shows(/^Hello, phone\.\n\nDone in \d+s$/);
      await world.telegram.until(() => message.reaction);
      expect(reply.entities).toContainEqual({ type: 'bold', offset: 7, length: 5 });
      expect(topic.botMessages.filter(({ silent }) => !silent)).toEqual([reply]);
    });

    test('a prompt typed at the desk is mirrored silently', async () => {
      await pane.submit('typed here');
      await topic.shows(/Echo: typed here\n\nDone/);
      expect(topic.all(/At the desk\ntyped here$/).map(({ silent }) => silent)).toEqual([true]);
    });

    test('Allow runs the command', async () => {
      const card = await asking('allowed');
      expect([card.silent, exists('allowed')]).toEqual([false, false]);
      await card.tap('Allow');
      await topic.shows(/Done\.\n\nDone in/);
      await topic.shows('✅ Allowed');
      expect(exists('allowed')).toBe(true);
    });

    test('Deny runs nothing, and nothing is repeated after it', async () => {
      await (await asking('denied')).tap('Deny');
      await topic.shows('🚫 Denied');
      await topic.echo('next');
      expect(exists('denied')).toBe(false);
      expect(topic.all(/Hello, phone|Echo: typed here|At the desk/)).toHaveLength(3);
    });

    test('a message is held by a dialog, approves nothing, and is delivered afterwards', async () => {
      const card = await asking('guarded');
      topic.say('y');
      await topic.shows('Held, because');
      await pane.shows(driver.asksPermission);
      await card.tap('Deny');
      await topic.shows('Echo: y');
      expect(exists('guarded')).toBe(false);
    });

    test('Stop interrupts a long turn', async () => {
      const stopped = topic.all('Stopped after').length;
      world.model.on('work', [{ say: 'Looking first.' }, { run: 'ls missing-file' }], [{ say: 'Line one\n' }, gate()]);
      topic.say('work');
      await (await topic.card(/Looking first\.\n✗ \w+ ls missing-file exit [12]/)).tap('Stop');
      expect((await topic.shows('Stopped after', stopped + 1)).silent).toBe(true);
      await topic.echo('still there?');
    });

    test('each message arrived once, each dialog had one card, and nothing was reported that did not happen', () => {
      const prompts = 'hello,typed here,make allowed,make denied,next,make guarded,y,work,still there?';
      expect(world.model.prompts).toEqual(prompts.split(','));
      const endings = [/allowed.*✅ Allowed$/s, /denied.*🚫 Denied$/s, /guarded.*🚫 Denied$/s];
      expect(topic.all('Run this command?').map(({ text }) => text)).toEqual(
        endings.map((each) => expect.stringMatching(each)),
      );
      expect(topic.all(/Hello, phone|At the desk/)).toHaveLength(2);
      expect(topic.all(/Not delivered|by its screen|⚠️/)).toEqual([]);
      expect(world.bridge.log).not.toMatch(/^\S+ error /m);
    });
  });
}

/** An agent as it is installed, at each age. */
export function ages(driver, { hasHooks = true } = {}) {
  for (const age of ['oldest', 'recent', 'newest'])
    for (const hooks of hasHooks ? [true, false] : [false]) cell(driver, { age, hooks });
}

/** The newest under each of its own settings that change what the pane shows or what a key does. */
export function looks(driver, all, { hasHooks = true } = {}) {
  for (const [look, { driver: changes, ...options }] of Object.entries(all))
    for (const hooks of hasHooks ? [true, false] : [false])
      cell({ ...driver, ...changes }, { look, hooks, ...options });
}
