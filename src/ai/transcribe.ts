import { File } from 'node:buffer';
import * as v from 'valibot';
import type { Settings } from '../config/settings.js';
import { callService, ServiceError } from './client.js';

/** Whisper reads only the last 224 tokens of a hint, and Groq refuses more than 896 bytes. */
const maxHintBytes = 600;

/** Resolves with an empty text when there was no speech. The server tells the format by the name's extension. */
export async function transcribe(
  service: NonNullable<Settings['whisper']>,
  audio: { name: string; content: Buffer },
  vocabulary: string[],
): Promise<string> {
  const words = [...new Set(vocabulary)];
  while (Buffer.byteLength(words.join(', ')) > maxHintBytes) words.pop();
  const hint = words.length > 0 ? `Names: ${words.join(', ')}.` : undefined;
  const { model, language } = service;
  // This model takes a list in place of the one language.
  const spoken = language && (/(^|\/)gpt-transcribe/.test(model) ? { languages: [language] } : { language });
  const file = new File([audio.content], audio.name);
  const response: unknown = await callService(service, 'The speech service', (client) =>
    client.audio.transcriptions.create({ file, model, ...spoken, prompt: hint, response_format: 'json' }),
  );
  if (!v.is(v.object({ text: v.string() }), response))
    throw new ServiceError('The speech service sent no transcript. Check its address.', false);
  const text = response.text.trim();
  // Given silence, these models answer with punctuation, a remark in brackets, or the hint itself.
  return /[\p{L}\p{N}]/u.test(text) && !/^[[(][^\])]*[\])]$/.test(text) && text !== hint ? text : '';
}
