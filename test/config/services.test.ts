import { expect, test } from 'vitest';
import { loadSettings } from '../../src/config/settings.ts';

const load = (more) =>
  loadSettings({ environment: { HOME: '/nonexistent', TELEGRAM_BOT_TOKEN: '1:a', ALLOWED_USERS: '1', ...more } });

test('a provider takes the vendor’s usual key, which then counts as a secret', () => {
  const { whisper, secrets } = load({ CCGRAM_WHISPER_PROVIDER: 'Groq', GROQ_API_KEY: 'vendor-key' });
  expect(whisper).toMatchObject({ baseUrl: 'https://api.groq.com/openai/v1', apiKey: 'vendor-key' });
  expect(secrets).toContain('vendor-key');
});

test('a vendor’s key is never sent to another server', () => {
  const own = { PANEGRAM_WHISPER_PROVIDER: 'openai', PANEGRAM_WHISPER_BASE_URL: 'http://localhost:8000/v1' };
  expect(load({ ...own, OPENAI_API_KEY: 'vendor-key' }).whisper.apiKey).toBe('none');
});

test.each([
  [{ PANEGRAM_WHISPER_PROVIDER: 'openai' }, 'Set PANEGRAM_WHISPER_API_KEY or OPENAI_API_KEY'],
  [{ PANEGRAM_WHISPER_PROVIDER: 'other' }, 'Use openai, groq, or set PANEGRAM_WHISPER_BASE_URL'],
  [{ PANEGRAM_LIVE_VIEW_INTERVAL: '0' }, /PANEGRAM_LIVE_VIEW_INTERVAL .* less than a second/],
])('%j is refused with the remedy', (environment, remedy) => {
  expect(() => load(environment)).toThrow(remedy);
});
