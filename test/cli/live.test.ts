import { readdirSync, readFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { startLanguageModel } from '../support/language-model.ts';
import { scenario } from '../support/scenario.ts';
import { startSpeech } from '../support/speech.ts';
import { standIn } from '../support/stand-in/index.ts';

async function world(chat) {
  const opened = await scenario({ agent: standIn, hooks: false, chat });
  const live = (env) => opened.bridge.run(['doctor', '--live'], { env });
  const leftovers = () => [...opened.chat.topics.filter(({ deleted }) => !deleted), ...opened.chat.general.botMessages];
  return { ...opened, live, leftovers };
}

/** The Bot API methods that the bridge's source names. */
function methodsOfTheBridge() {
  const source = new URL('../../src/', import.meta.url);
  const text = readdirSync(source, { recursive: true })
    .filter((path) => /^(telegram\/|chat\/|cli\/bridge).*\.ts$/.test(path))
    .map((path) => readFileSync(new URL(path, source), 'utf8'))
    .join('');
  const calls = /(?<=\bapi\s*\.)\w+(?=\()|(?<=')(send[A-Z]\w+|\w+ForumTopic)(?=')/g;
  return [...new Set(text.match(calls))];
}

test('in a group it makes every call that the bridge makes, tries the models, and leaves nothing', async () => {
  const { telegram, live, leftovers } = await world('group');
  const [speech, model] = await Promise.all([startSpeech(), startLanguageModel(() => 'They pass.')]);
  onTestFinished(() => [speech, model].forEach((server) => void server.close()));
  const { exitCode, stdout } = await live({ ...speech.env, ...model.env });
  expect(stdout).toMatch(/^ok +Speech +whisper-1 at .*\nok +Language model .* answered/m);
  expect(stdout).not.toMatch(/^(wrong|note +Live)/m);
  expect([exitCode, leftovers()]).toEqual([0, []]);
  const made = telegram.calls.map(({ method }) => method);
  expect(
    methodsOfTheBridge()
      .filter((method) => !made.includes(method))
      .sort(),
  ).toEqual(['deleteWebhook', 'getUpdates']);
  expect(telegram.calls.filter(({ status }) => status === 429)).toEqual([]);
});

test('it reports each failure without secrets, goes on, waits out a 429, and still cleans up', async () => {
  const { telegram, live, leftovers } = await world('privateChat');
  const speech = await startSpeech();
  onTestFinished(speech.close);
  telegram.fault({ method: 'sendPhoto', error: { code: 400, description: 'Bad Request: not enough rights' } });
  telegram.fault({ method: 'editMessageText', error: { retryAfter: 1 } });
  telegram.fault({ method: 'downloadFile', reset: true });
  telegram.fault({ method: 'deleteForumTopic', loseResponse: true });
  const { exitCode, stdout, stderr } = await live({ ...speech.env, PANEGRAM_WHISPER_MODEL: 'old' });
  const all = stdout + stderr;
  expect(all.match(/^wrong.*/gm)).toEqual([
    expect.stringMatching(/getFile.*could not be fetched/),
    expect.stringMatching(/sendPhoto.*not enough rights/),
    expect.stringMatching(/no model “old”.*PANEGRAM_WHISPER_MODEL/),
  ]);
  expect(all).toMatch(/pause of 1 s.*\nok +Live +editMessageText.*editMessageMedia: not tried/s);
  for (const secret of [telegram.token.split(':')[1], speech.env.PANEGRAM_WHISPER_API_KEY])
    expect(all).not.toContain(secret);
  expect([exitCode, leftovers()]).toEqual([1, []]);
});

test('beside a bridge it takes no updates, and Ctrl-C removes the topic', async () => {
  const { telegram, chat, bridge, live, leftovers } = await world('group');
  await bridge.start();
  const doctor = live();
  let printed = '';
  doctor.stdout.on('data', (chunk) => (printed += chunk));
  await expect.poll(() => printed).toContain('createForumTopic');
  chat.general.say('/help');
  await telegram.until(() => chat.general.botMessages.length > 0);
  doctor.kill('SIGINT');
  expect(await doctor).toMatchObject({ exitCode: 130, stdout: expect.stringMatching(/over two minutes.*is removed/s) });
  expect(leftovers()).toEqual(chat.general.botMessages);
  expect(telegram.calls.filter(({ status }) => status === 409)).toEqual([]);
});

test('it makes no topic that it could not remove', async () => {
  const { chat, live } = await world('group');
  chat.setRights({ can_delete_messages: false });
  expect(await live()).toMatchObject({ exitCode: 1, stdout: expect.stringContaining('The chat is not tried') });
  expect(chat.topics).toEqual([]);
});
