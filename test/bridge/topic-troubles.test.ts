import { expect, test } from 'vitest';
import { scenario } from '../support/scenario.ts';
import { ledgerOf, standIn } from '../support/stand-in/index.ts';

const setup = { agent: standIn, flood: false };
const notFound = { code: 400, description: 'Bad Request: message thread not found' };
const refuseThreads = (telegram, times) =>
  telegram.fault({ method: 'sendMessage', when: (params) => params.message_thread_id, error: notFound, times });

const causes = {
  'Threaded Mode is off': {
    chat: 'privateChat',
    begin({ telegram }) {
      telegram.configureBot({ has_topics_enabled: false });
      return () => telegram.configureBot({ has_topics_enabled: true });
    },
  },
  'Topics are off': {
    chat: 'group',
    begin({ chat }) {
      chat.disableTopics();
      return () => chat.enableTopics();
    },
  },
  'although it exists': { chat: 'privateChat', begin: ({ telegram }) => refuseThreads(telegram, Infinity).clear },
};

test.each(Object.keys(causes))('%s: replies wait, a card works from General, and it resumes', async (cause) => {
  const world = await scenario({ ...setup, chat: causes[cause].chat });
  const { topic, pane } = await world.begin();
  const general = world.watch(world.chat.general);
  const mend = causes[cause].begin(world);
  await pane.submit('kept');
  expect((await general.shows(cause)).silent).toBe(false);
  await pane.submit('run blocked');
  const card = await general.card(/^📍 project\n.*touch blocked/s);
  await card.tap('Allow');
  await general.shows(/^📍 project\n.*Allowed/s);
  await expect.poll(() => ledgerOf(world.desk.project).approved).toEqual(['blocked']);
  expect(topic.all('kept')).toEqual([]);
  mend();
  await topic.shows('Echo: kept');
  await world.telegram.until(() => general.all(cause).length === 0);
  expect([general.botMessages, topic.all('Echo: kept').length, world.chat.topics]).toEqual([[card], 1, [topic]]);
});

test('a passing “thread not found” costs nothing, and a topic that is gone loses no reply and no card', async () => {
  const world = await scenario(setup);
  const { topic, pane } = await world.begin();
  const general = world.watch(world.chat.general);
  refuseThreads(world.telegram, 1);
  await topic.echo('despite it');
  expect(general.botMessages).toEqual([]);

  topic.delete();
  await pane.submit('unsent');
  await general.card('The topic project was deleted');
  await general.shows(/^📍 project\nEcho: unsent/);
  expect(world.chat.topics).toEqual([]);

  await pane.submit('run later');
  const second = await world.topic();
  await second.request('touch later');
  world.telegram.misplaceMessages();
  second.delete();
  general.say('/sync');
  const third = await world.topic();
  await (await third.request('touch later')).tap('Allow');
  await third.shows('Allowed');
  await expect.poll(() => ledgerOf(world.desk.project).approved).toEqual(['later']);
  expect(general.all('touch later')).toEqual([]);
});

test('a program’s question returns when its topic is deleted', async () => {
  const world = await scenario(setup);
  const { topic, pane } = await world.begin();
  await pane.submit('/exit');
  await topic.shows('exited');
  await pane.submit('panegram ask Ship? Now Later');
  await topic.card('Ship?');
  topic.delete();
  world.chat.general.say('/sync');
  await (await (await world.topic()).card('Ship?')).tap('Later');
  await pane.shows(/^Later$/m);
});
