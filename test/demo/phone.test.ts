import { once } from 'node:events';
import { request } from 'node:http';
import { Api } from 'grammy';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { startPhone } from '../../demo/phone.ts';
import { startTelegram } from '../support/telegram/emulator.ts';

let telegram;
let phone;

beforeAll(async () => {
  telegram = await startTelegram({ flood: false });
  phone = await startPhone({ telegram, chat: telegram.group });
});

afterAll(async () => {
  await phone.close();
  await telegram.close();
});

describe("the demo's server", () => {
  test('acts only for a request with the secret, its own host and its own origin', async () => {
    const { origin } = new URL(phone.url);
    const refused = [
      await say(`${origin}/wrong/`, { origin }),
      await say(phone.url, {}),
      await say(phone.url, { origin: 'https://example.com' }),
      await say(phone.url, { host: 'example.com', origin: 'http://example.com' }),
    ];
    expect(refused).toEqual([403, 403, 403, 403]);
    expect(telegram.group.general.messages).toEqual([]);
    expect(await say(phone.url, { origin })).toBe(200);
    expect(telegram.group.general.messages).toMatchObject([{ text: 'hello', fromBot: false }]);
  });

  test('offers a document as a download, whatever it holds', async () => {
    const data = Buffer.from('<h1>A page</h1>');
    const { id } = telegram.group.createTopic('files').sendFile({ kind: 'document', name: 'page.html', data });
    const response = await fetch(`${phone.url}files/${id}`);
    expect(response.headers.get('content-disposition')).toBe("attachment; filename*=UTF-8''page.html");
    expect(await response.text()).toBe('<h1>A page</h1>');
  });

  test('streams what the bot sends', async () => {
    const { body } = await fetch(`${phone.url}events`);
    await new Api(telegram.token, { apiRoot: telegram.apiRoot }).createForumTopic(telegram.group.id, 'brand new');
    let received = '';
    for await (const chunk of body.pipeThrough(new TextDecoderStream())) {
      received += chunk;
      if (received.includes('brand new')) break;
    }
    expect(received).toContain('"name":"brand new"');
  });
});

// Not fetch, which does not let a caller set Host.
async function say(base, headers) {
  const sent = request(`${base}say`, { method: 'POST', headers }).end(JSON.stringify({ topicId: 1, text: 'hello' }));
  const [response] = await once(sent, 'response');
  return response.resume().statusCode;
}
