import { ServiceError } from '../../../ai/client.js';
import { summarise } from '../../../ai/language.js';
import { transcribe } from '../../../ai/transcribe.js';
import type { Service } from '../../../config/services.js';
import type { Settings } from '../../../config/settings.js';
import { type Finding, ok, wrong } from '../finding.js';

/** A second of silence in Ogg/Opus, the format of Telegram's voice notes. */
const silence =
  'T2dnUwACAAAAAAAAAAABAAAAAAAAAByf9dkBE09wdXNIZWFkAQE4AYC7AAAAAABPZ2dTAAAAAAAAAAAAAAEAAAABAAAAh1hgGgEQT3B1c1RhZ3MA' +
  'AAAAAAAAAE9nZ1MABIC7AAAAAAAAAQAAAAIAAAC++AsaCgwMDAwMDAwMDAz7Bf/+//7//v/+//77Bf/+//7//v/+//77Bf/+//7//v/+//77Bf/+' +
  '//7//v/+//77Bf/+//7//v/+//77Bf/+//7//v/+//77Bf/+//7//v/+//77Bf/+//7//v/+//77Bf/+//7//v/+//77Bf/+//7//v/+//4=';

export async function trySpeech({ whisper }: Settings): Promise<Finding[]> {
  if (!whisper) return [ok('Off.')];
  const audio = { name: 'speech.ogg', content: Buffer.from(silence, 'base64') };
  return [await timed(whisper, 'took a voice note', () => transcribe(whisper, audio, ['Panegram']))];
}

export async function tryLanguageModel({ llm }: Settings): Promise<Finding[]> {
  if (!llm) return [ok('Off.')];
  return [await timed(llm, 'answered', () => summarise(llm, 'I ran the tests. All twelve pass.'))];
}

async function timed({ model, baseUrl }: Service, did: string, request: () => Promise<unknown>): Promise<Finding> {
  const startedAt = performance.now();
  try {
    await request();
    return ok(
      `${model} at ${new URL(baseUrl).host} ${did} in ${((performance.now() - startedAt) / 1000).toFixed(1)} s.`,
    );
  } catch (error) {
    if (error instanceof ServiceError) return wrong(error.message);
    throw error;
  }
}
