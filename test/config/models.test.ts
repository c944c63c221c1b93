import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { summarise } from '../../src/ai/language.ts';
import { transcribe } from '../../src/ai/transcribe.ts';
import { loadSettings } from '../../src/config/settings.ts';
import { startSpeech } from '../support/speech.ts';

const load = (more) =>
  loadSettings({ environment: { HOME: '/nonexistent', TELEGRAM_BOT_TOKEN: '1:a', ALLOWED_USERS: '1', ...more } });

/** The vendor's service as the settings give it, but on loopback. */
async function vendor(provider, more = {}, status = 200, body = { choices: [{ message: { content: 'Done.' } }] }) {
  const requests = [];
  const server = createServer(async (request, response) => {
    requests.push({ ...(await json(request)), messages: undefined });
    response.writeHead(status, { 'content-type': 'application/json', connection: 'close' }).end(JSON.stringify(body));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const { llm } = load({ PANEGRAM_LLM_PROVIDER: provider, PANEGRAM_LLM_API_KEY: 'made-up', ...more });
  return { requests, ask: () => summarise({ ...llm, baseUrl: `http://127.0.0.1:${server.address().port}` }, 'text') };
}

test.each([
  ['deepseek', {}, { model: 'deepseek-flash', thinking: { type: 'disabled' } }],
  ['groq', {}, { model: 'openai/gpt-oss-120b', reasoning_effort: 'low' }],
  ['openai', { PANEGRAM_LLM_MODEL: 'mine' }, { model: 'mine' }],
  ['', { PANEGRAM_LLM_BASE_URL: 'http://127.0.0.1:1' }, { model: 'gpt-4o-mini' }],
])('only a vendor’s default model is told to think briefly: %s %j', async (provider, more, request) => {
  const { ask, requests } = await vendor(provider, more);
  await ask();
  expect(requests).toEqual([request]);
});

test.each([
  [404, { message: 'model: old', type: 'not_found_error' }, true],
  [403, { message: 'Project p does not have access to model old', code: 'model_not_found' }, true],
  [400, { message: 'The model `old` has been decommissioned', code: 'model_decommissioned' }, true],
  [400, { message: 'Model Not Exist' }, true],
  [400, 'Model not found: old', true],
  [400, { message: 'This model’s maximum context length is 8192 tokens' }, false],
  [404, { message: 'Unknown route' }, false],
])('a %i with %j names the setting: %s', async (status, error, names) => {
  const { ask } = await vendor('groq', { PANEGRAM_LLM_MODEL: 'old' }, status, { error });
  const { message, retryable } = await ask().catch((refusal) => refusal);
  expect([/no model “old”.* PANEGRAM_LLM_MODEL/.test(message), retryable]).toEqual([names, false]);
});

test('OpenAI’s speech model gets the language as a list', async () => {
  const speech = await startSpeech();
  onTestFinished(speech.close);
  const { PANEGRAM_WHISPER_BASE_URL: baseUrl, ...key } = speech.env;
  const { whisper } = load({ ...key, PANEGRAM_WHISPER_PROVIDER: 'openai', PANEGRAM_WHISPER_LANGUAGE: 'en' });
  const audio = { name: 'speech.ogg', content: await speech.record('hello') };
  expect(await transcribe({ ...whisper, baseUrl }, audio, [])).toBe('hello');
  expect(speech.requests).toMatchObject([{ model: 'gpt-transcribe', 'languages[]': 'en' }]);
});
