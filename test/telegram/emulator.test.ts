import { Api, InputFile } from 'grammy';
import { afterEach, beforeEach, describe, expect, test } from 'vitest';
import { startTelegram } from '../support/telegram/emulator.ts';

let telegram;
let api;
let group;
let offset;

beforeEach(async () => {
  telegram = await startTelegram();
  api = new Api(telegram.token, { apiRoot: telegram.apiRoot });
  group = telegram.group;
  offset = 0;
});

afterEach(() => telegram.close());

const send = (text, other) => api.sendMessage(group.id, text, other);
const keyboard = (...rows) => ({ reply_markup: { inline_keyboard: rows } });
const button = (text, callback_data = text) => ({ text, callback_data });
const texts = () => group.general.messages.map(({ text }) => text);
const pollIsWaiting = () => telegram.until(() => telegram.calls.some(({ status }) => status === undefined));

async function newUpdates() {
  const updates = await api.getUpdates({ offset, timeout: 10 });
  offset = updates.at(-1).update_id + 1;
  return updates;
}

describe('messages', () => {
  test('text is cleaned up, and entities move with it', async () => {
    const message = await send(' a\r\n\tb \n', { entities: [{ type: 'bold', offset: 5, length: 3 }] });
    expect(message).toMatchObject({ text: 'a\n b', entities: [{ type: 'bold', offset: 3, length: 1 }] });
  });

  test.each([
    ['message text is empty', ''],
    ['text must be non-empty', ' \n'],
    ['message is too long', 'x'.repeat(4097)],
    ['ends after the end of the text', 'ab', { entities: [{ type: 'bold', offset: 1, length: 2 }] }],
    ['begins in a middle of a UTF-16 symbol', '😀', { entities: [{ type: 'bold', offset: 1, length: 1 }] }],
    ['is invalid', 'a', { entities: [{ type: 'text_link', offset: 0, length: 1, url: 'http://localhost:3000' }] }],
    ['BUTTON_DATA_INVALID', 'a', keyboard([button('a', 'é'.repeat(33))])],
    ['reply markup is too long', 'a', keyboard(Array(9).fill(button('a')))],
    ['message thread not found', 'a', { message_thread_id: 1 }],
    ['message to be replied not found', 'a', { reply_parameters: { message_id: 99 } }],
  ])('refuses with "%s"', async (complaint, text, other) => {
    await expect(send(text, other)).rejects.toMatchObject({
      error_code: 400,
      description: expect.stringContaining(complaint),
    });
  });

  test('what Telegram finds in bare text is stored with it, but not what stands in code', async () => {
    const text = 'main.py index.ts /clear /usr/bin a@b.co $HOME setup.sh';
    const { entities } = await send(text, { entities: [{ type: 'code', offset: text.length - 8, length: 8 }] });
    expect(entities.map(({ type }) => type)).toEqual(['url', 'bot_command', 'email', 'cashtag', 'code']);
  });

  test('a style is cut around code, and entities after the 100th are dropped', async () => {
    const code = { type: 'code', offset: 1, length: 1 };
    const { entities } = await send('abc', { entities: [{ type: 'bold', offset: 0, length: 3 }, code] });
    expect(entities).toEqual([{ type: 'bold', offset: 0, length: 1 }, code, { type: 'bold', offset: 2, length: 1 }]);

    const many = Array.from({ length: 120 }, (_, index) => ({ ...code, offset: index * 2 }));
    expect((await send('x '.repeat(120), { entities: many })).entities).toHaveLength(100);
  });

  test('an edit must change something, and drops a keyboard that it does not repeat', async () => {
    const { message_id } = await send('card', keyboard([button('Allow')]));
    const edit = (other) => api.editMessageText(group.id, message_id, 'card \n', other);
    await expect(edit(keyboard([button('Allow')]))).rejects.toThrow('message is not modified');
    await edit();
    expect(group.general.messages).toMatchObject([{ text: 'card', buttons: [], edits: 1 }]);
  });

  test('reactions come from a fixed list', async () => {
    const record = group.general.say('hello');
    const react = (emoji) => api.setMessageReaction(group.id, record.id, [{ type: 'emoji', emoji }]);
    await react('👀');
    await expect(react('✅')).rejects.toThrow('REACTION_INVALID');
    expect(record.reaction).toBe('👀');
  });

  test('a tap prefers the exact label, and is answered once', async () => {
    await send('card', keyboard([button('Allow always', 'always'), button('✅ Allow', 'once')]));
    const [card] = group.general.botMessages;
    await expect(card.tap('Deny')).rejects.toThrow('[Allow always] [✅ Allow]');
    const { answer } = await card.tap('Allow');
    const [{ callback_query: query }] = await newUpdates();
    expect(query).toMatchObject({ data: 'once', from: telegram.owner, message: { message_id: card.id } });
    await api.answerCallbackQuery(query.id, { text: 'Done' });
    expect((await answer).text).toBe('Done');
    await expect(api.answerCallbackQuery(query.id)).rejects.toThrow('query is too old');
  });
});

describe('files', () => {
  test('uploads arrive intact, and media can be replaced', async () => {
    const data = Buffer.from([0, 13, 10, 45, 45, 255]);
    const { message_id } = await api.sendDocument(group.id, new InputFile(data, 'my notes.bin'), { caption: '42' });
    const [record] = group.general.messages;
    expect(record).toMatchObject({ text: '42', file: { kind: 'document', name: 'my notes.bin', data } });
    await api.editMessageMedia(group.id, message_id, { type: 'photo', media: new InputFile(data) });
    expect(record).toMatchObject({ text: '', file: { kind: 'photo' } });
    await expect(api.editMessageText(group.id, message_id, 'a')).rejects.toThrow('there is no text');
  });

  test("a user's file can be downloaded up to 20 MB", async () => {
    group.general.sendFile({ kind: 'voice', data: Buffer.from('sound') });
    group.general.sendFile({ kind: 'document', data: Buffer.from('x'), size: 21 * 1024 * 1024 });
    const [small, big] = await newUpdates();
    const { file_path } = await api.getFile(small.message.voice.file_id);
    const response = await fetch(`${telegram.apiRoot}/file/bot${telegram.token}/${file_path}`);
    expect([file_path.slice(-4), await response.text()]).toEqual(['.oga', 'sound']);
    await expect(api.getFile(big.message.document.file_id)).rejects.toThrow('file is too big');
  });
});

describe('topics', () => {
  test('the bot hears of its own topic, and group messages reply to the creation message', async () => {
    const { message_thread_id } = await api.createForumTopic(group.id, ' two\n  words ');
    group.topics[0].say('/stop now');
    const [created, said] = (await newUpdates()).map(({ message }) => message);
    expect(created).toMatchObject({ from: { id: telegram.bot.id }, forum_topic_created: { name: 'two words' } });
    expect(said).toMatchObject({
      message_thread_id,
      is_topic_message: true,
      reply_to_message: { message_id: message_thread_id },
      entities: [{ type: 'bot_command', offset: 0, length: 5 }],
    });
  });

  test('a private topic has no implicit reply and cannot be closed', async () => {
    const topic = telegram.privateChat.createTopic('notes');
    topic.say('hello');
    expect((await newUpdates()).at(-1).message).not.toHaveProperty('reply_to_message');
    await expect(api.closeForumTopic(telegram.privateChat.id, topic.id)).rejects.toThrow('not a supergroup forum');
  });

  test('a deletion shows only in errors', async () => {
    const topic = group.createTopic('doomed');
    const post = () => send('a', { message_thread_id: topic.id });
    await post();
    topic.delete();
    expect(await newUpdates()).toMatchObject([{ message: { forum_topic_created: {} } }]);
    await expect(post()).rejects.toThrow('TOPIC_DELETED');
    telegram.advanceClock(60_000);
    await expect(post()).rejects.toThrow('message thread not found');
    await expect(api.closeForumTopic(group.id, topic.id)).rejects.toThrow('TOPIC_ID_INVALID');
  });

  test('rights are enforced', async () => {
    const topic = group.createTopic('theirs');
    topic.close();
    group.setRights({ can_manage_topics: false });
    await expect(api.createForumTopic(group.id, 'a')).rejects.toThrow('not enough rights to create a topic');
    await expect(send('a', { message_thread_id: topic.id })).rejects.toThrow('TOPIC_CLOSED');
    group.kickBot();
    await expect(send('a')).rejects.toMatchObject({ error_code: 403 });
  });
});

describe('polling', () => {
  test('a long poll wakes for an update, which repeats until it is confirmed', async () => {
    const poll = api.getUpdates({ timeout: 30 });
    await pollIsWaiting();
    group.general.say('one');
    const [first] = await poll;
    expect(await api.getUpdates()).toEqual([first]);
    expect(await api.getUpdates({ offset: first.update_id + 1 })).toEqual([]);
  });

  test('the older of two polls gets the conflict, and a webhook ends polling', async () => {
    const older = api.getUpdates({ timeout: 30 }).catch((error) => error);
    await pollIsWaiting();
    const newer = api.getUpdates({ timeout: 30 }).catch((error) => error);
    expect((await older).description).toMatch('Conflict: terminated by other getUpdates request');
    await api.setWebhook('https://example.com/hook');
    expect((await newer).description).toBe('Conflict: terminated by setWebhook request');
    await expect(api.getUpdates()).rejects.toThrow('while webhook is active');
  });

  test('taps expire long before messages, and unwanted kinds are never queued', async () => {
    await api.getUpdates({ offset: 1, allowed_updates: ['message', 'callback_query'] });
    await send('card', keyboard([button('Allow')]));
    await group.general.botMessages[0].tap('Allow');
    group.setRights({ can_pin_messages: false });
    group.general.say('kept');
    telegram.advanceClock(151_000);
    expect(await newUpdates()).toMatchObject([{ message: { text: 'kept' } }]);
  });

  test('a wrong token and an unknown method are refused', async () => {
    await expect(new Api('1:wrong', { apiRoot: telegram.apiRoot }).getMe()).rejects.toMatchObject({ error_code: 401 });
    await expect(api.sendDice(group.id, '🎲')).rejects.toMatchObject({ error_code: 404 });
  });
});

describe('flood control', () => {
  test('sends, edits and new topics share 20 calls a minute in a group', async () => {
    await api.createForumTopic(group.id, 'a');
    const { message_id } = await send('first');
    for (let count = 0; count < 18; count++) await api.editMessageText(group.id, message_id, `edit ${count}`);
    const { error_code, parameters } = await send('refused').catch((error) => error);
    expect(error_code).toBe(429);
    expect(parameters.retry_after).toBeGreaterThan(30);
    await api.deleteMessage(group.id, message_id);
    telegram.advanceClock(parameters.retry_after * 1000);
    await send('accepted');
    expect(texts()).toEqual(['accepted']);
  });

  test('a private chat allows a burst, then one a second', async () => {
    const post = () => api.sendMessage(telegram.privateChat.id, 'a').catch((error) => error);
    const results = await Promise.all(Array.from({ length: 25 }, post));
    expect(results.filter((result) => result.message_id).length).toBeGreaterThanOrEqual(15);
    expect(results.find((result) => result.error_code === 429).parameters).toEqual({ retry_after: 1 });
    telegram.advanceClock(1000);
    expect(await post()).toHaveProperty('message_id');
  });
});

describe('faults', () => {
  test('an error hits only the calls that it was ordered for', async () => {
    const fault = telegram.fault({ method: 'sendMessage', skip: 1, error: { code: 429, retryAfter: 7 } });
    await send('one');
    await expect(send('two')).rejects.toMatchObject({ parameters: { retry_after: 7 } });
    await send('three');
    expect([fault.hits, ...telegram.calls.map(({ status }) => status)]).toEqual([1, 200, 429, 200]);
  });

  test.each([
    ['html502', []],
    ['reset', []],
    ['loseResponse', ['a']],
  ])('%s is a network error that leaves %j in the chat', async (kind, expected) => {
    telegram.fault({ [kind]: true });
    await expect(send('a')).rejects.toMatchObject({ name: 'HttpError' });
    expect(texts()).toEqual(expected);
  });

  test('a hanging call is neither applied nor answered', async () => {
    const fault = telegram.fault({ hang: true, when: ({ text }) => text === 'stuck' });
    const stuck = send('stuck').catch((error) => error);
    await telegram.until(() => fault.hits === 1);
    await send('free');
    await telegram.close();
    expect([(await stuck).name, texts()]).toEqual(['HttpError', ['free']]);
  });

  test('a wait that times out shows the chats and the calls', async () => {
    await send('the only message');
    await expect(telegram.until(() => false, { timeout: 1 })).rejects.toThrow(/bot: "the only message".*sendMessage/s);
  });
});
