import { expect, test } from 'vitest';
import { scenario } from '../support/scenario.ts';
import { ledgerOf, standIn } from '../support/stand-in/index.ts';

const toastOf = async (card, button) => (await (await card.tap(button)).answer).text;

test('text under a program’s question becomes its answer only by a tap, and every waiting card counts', async () => {
  const { begin, desk, bridge, chat, watch } = await scenario({ agent: standIn, flood: false });
  const { topic } = await begin();
  const general = watch(chat.general);
  const offerFor = (place, { id }) =>
    expect.poll(() => place.all('a question is open').find(({ replyToId }) => replyToId === id)).toBeDefined();
  const type = async (place, text) => {
    const message = place.say(text);
    await offerFor(place, message);
    return place.all('a question is open').at(-1);
  };

  topic.say('shell panegram ask "Which colour?" Red; panegram spawn help out');
  await topic.card('Which colour?');
  const [later, dropped] = [await type(topic, 'afterwards'), await type(topic, 'never mind')];
  const [laterButton] = later.buttons;
  await dropped.tap('Cancel');
  await topic.shows('Cancelled');
  topic.say('x'.repeat(4096));
  topic.say('teal');
  await (await topic.shows('a question is open', 2)).tap('Use as the answer');
  const spawn = await topic.card('wants to start');
  expect(await toastOf(later, laterButton)).toContain('no longer');

  const script = bridge.run(['ask', 'Deploy?']);
  await general.shows('❓ Deploy?');
  general.say('/sessions');
  await general.card(/^🔴 General · waiting.*1 card\n\n.*\n🔴 project · waiting/);
  topic.say('/next');
  expect((await topic.shows(/project needs your answer.*One more card waits/)).replyToId).toBe(spawn.id);
  await expect.poll(() => topic.messages.find(({ text }) => text === 'afterwards').reaction).toBe('👀');
  const underRequest = topic.say('Allow');
  await expect.poll(() => underRequest.reaction).toBe('👀');
  await spawn.tap('Deny');
  await topic.shows(/teal\n.*did not allow/s);
  await topic.shows('Echo: Allow');
  expect(ledgerOf(desk.project).prompts.slice(1)).toEqual(['afterwards', 'Allow']);
  expect(topic.all('Cancelled')).toHaveLength(1);

  topic.say('/next');
  await topic.shows('General needs your answer');
  await (await type(general, 'on Monday')).tap('Use as the answer');
  expect((await script).stdout).toBe('on Monday');

  topic.say('shell panegram ask "Still there?"');
  await topic.shows('❓ Still there?');
  await (await type(topic, 'at once')).tap('Send now');
  await expect.poll(() => ledgerOf(desk.project).prompts).toContain('at once');
  await type(topic, 'over a restart');
  await bridge.restart();
  await topic.shows('Echo: over a restart');
});
