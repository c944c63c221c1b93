import { expect, onTestFinished, test } from 'vitest';
import { scenario } from '../support/scenario.ts';
import { startSpeech } from '../support/speech.ts';
import { ledgerOf, standIn } from '../support/stand-in/index.ts';

async function speaking(env) {
  const speech = await startSpeech();
  onTestFinished(speech.close);
  const world = await scenario({ agent: standIn, env: { ...speech.env, ...env } });
  const { topic, pane } = await world.begin({ name: 'api' });
  const say = async (text, where = topic, more = {}) =>
    where.sendFile({ kind: 'voice', data: await speech.record(text), ...more });
  return { ...world, speech, topic, pane, say, ledger: () => ledgerOf(world.desk.project) };
}

test('a transcript waits for Send, can be corrected or discarded, and is never a command', async () => {
  const { say, topic, speech, ledger } = await speaking({ PANEGRAM_WHISPER_LANGUAGE: 'EN' });
  await say('Fix the lock in bug.');
  const card = await topic.card('Fix the lock in bug.');
  expect(speech.requests).toEqual([
    { name: 'speech.ogg', model: 'whisper-1', language: 'en', prompt: 'Names: api, project.', response_format: 'json' },
  ]);
  topic.say('Fix the login bug.', { replyTo: card });
  await (await topic.card('Fix the login bug.')).tap('Send');
  await say('Never mind.');
  await (await topic.card('Never mind.')).tap('Discard');
  await topic.shows('Discarded');
  topic.say('/voice auto');
  await say('/exit');
  await topic.shows('Echo: Message: /exit');
  expect(ledger().prompts).toEqual(['Fix the login bug.', 'Message: /exit']);
});

test('audio files and video notes are transcribed too', async () => {
  const { topic, speech } = await speaking();
  topic.sendFile({ kind: 'audio', name: 'Memo.WAV', data: await speech.record('From a file.', 'wav') });
  topic.sendFile({ kind: 'video_note', data: speech.learn(Buffer.from('\0\0\0\x18ftypmp42'), 'From a video.') });
  await topic.card('From a file.');
  await topic.card('From a video.');
  expect(speech.requests.map(({ name }) => name)).toEqual(['speech.wav', 'speech.mp4']);
});

test('outside a topic, a name at the start picks the session', async () => {
  const { say, topic, chat, watch, begin } = await speaking();
  const second = await begin({ name: 'api-2' });
  const general = watch(chat.general);
  await say('API two, run the tests.', general);
  await (await general.card('To api-2: run the tests.')).tap('Send');
  await second.topic.shows('Echo: run the tests.');
  await say('Deploy it.', general);
  await (await general.card('For which session?')).tap('api');
  await topic.shows('Echo: Deploy it.');
  expect(topic.all('run the tests')).toEqual([]);
});

test('"accept" answers the open prompt only after a tap, even with auto-send, and never a later one', async () => {
  const { say, topic, pane, ledger, telegram } = await speaking();
  topic.say('/voice auto');
  topic.say('run first');
  await topic.card('touch first');
  await say('Accept.');
  const stale = await topic.card(/Confirm your answer.*touch first/s);
  expect(ledger().approved).toEqual([]);
  await pane.press('2');
  topic.say('run second');
  await topic.card('touch second');
  await stale.tap('Confirm: Allow');
  await telegram.until(() => stale.text.includes('no longer open'));
  await say('accept');
  await (await topic.card(/Confirm your answer.*touch second/s)).tap('Confirm: Allow');
  await topic.shows('Echo: run second');
  expect(ledger()).toEqual({ prompts: ['run first', 'run second'], approved: ['second'] });
});

test('silence, size, a time-out and a refusal each say what happened, with Retry where it helps', async () => {
  const { say, topic, speech } = await speaking({ PANEGRAM_WHISPER_TIMEOUT: '3' });
  await say('');
  await topic.shows('No speech could be heard');
  await say('Huge.', topic, { size: 21 * 2 ** 20 });
  expect((await topic.shows('over 20 MB')).buttons).toEqual([]);
  speech.faults.push('hang', 429);
  await say('At last.');
  await (await topic.card('did not answer within 3 s')).tap('Retry');
  await (await topic.card('refused: 429')).tap('Retry');
  await topic.card('At last.');
});

test.each([
  [{ PANEGRAM_WHISPER_BASE_URL: '' }, 'Voice is off. Set PANEGRAM_WHISPER_PROVIDER'],
  [{ PANEGRAM_WHISPER_API_KEY: 'wrong' }, /refused the key\. Check it in Panegram’s settings\.$/],
])('with %j the user is told what to set', async (env, advice) => {
  const { say, topic } = await speaking(env);
  await say('Hello.');
  expect((await topic.shows(advice)).buttons).toEqual([]);
});
