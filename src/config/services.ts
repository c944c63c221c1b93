import type * as v from 'valibot';
import { readProxy } from './proxy.js';
import * as schemas from './schemas.js';

/** A server that speaks OpenAI's API. */
export interface Service {
  baseUrl: string;
  apiKey: string;
  model: string;
  /** The name of the setting that chooses the model. */
  modelSetting: string;
  /** What a request for this very model should add. Other models refuse it. */
  extras?: object | undefined;
  timeoutMs: number;
  /** The HTTP proxy that leads to it. */
  proxy?: string | undefined;
}

interface Provider {
  baseUrl: string;
  model: string;
  extras?: object;
  /** The name that servers which imitate this vendor answer to. */
  imitatedModel?: string;
  /** The vendor's usual variable. Absent for a server that needs no key. */
  keyVariable?: string;
}

export type Read = <Value>(name: string, schema: v.GenericSchema<string, Value>) => Value | undefined;

export const whisperProviders: Record<string, Provider> = {
  openai: {
    baseUrl: 'https://api.openai.com/v1',
    model: 'gpt-transcribe',
    imitatedModel: 'whisper-1',
    keyVariable: 'OPENAI_API_KEY',
  },
  groq: { baseUrl: 'https://api.groq.com/openai/v1', model: 'whisper-large-v3', keyVariable: 'GROQ_API_KEY' },
};

/** These models reason at length unless told otherwise, and our tasks are one line long. */
const briefly = { reasoning_effort: 'low' };

export const languageProviders: Record<string, Provider> = {
  openai: {
    baseUrl: 'https://api.openai.com/v1',
    model: 'gpt-6-luna',
    extras: briefly,
    imitatedModel: 'gpt-4o-mini',
    keyVariable: 'OPENAI_API_KEY',
  },
  anthropic: { baseUrl: 'https://api.anthropic.com/v1', model: 'claude-haiku-5-5', keyVariable: 'ANTHROPIC_API_KEY' },
  xai: { baseUrl: 'https://api.x.ai/v1', model: 'grok-4.3', extras: briefly, keyVariable: 'XAI_API_KEY' },
  deepseek: {
    baseUrl: 'https://api.deepseek.com/v1',
    model: 'deepseek-flash',
    extras: { thinking: { type: 'disabled' } },
    keyVariable: 'DEEPSEEK_API_KEY',
  },
  groq: {
    baseUrl: 'https://api.groq.com/openai/v1',
    model: 'openai/gpt-oss-120b',
    extras: briefly,
    keyVariable: 'GROQ_API_KEY',
  },
  ollama: { baseUrl: 'http://localhost:11434/v1', model: 'llama3.2' },
};

/** Reads `<prefix>_PROVIDER`, `_BASE_URL`, `_API_KEY`, `_MODEL` and `_TIMEOUT`. Nothing when the service is off. */
export function readService(
  prefix: string,
  providers: Record<string, Provider>,
  read: Read,
  problems: string[],
): Service | undefined {
  const name = read(`${prefix}_PROVIDER`, schemas.text)?.toLowerCase();
  const ownUrl = read(`${prefix}_BASE_URL`, schemas.baseUrl);
  if (name === 'off' || (!name && !ownUrl)) return undefined;
  const provider = name && Object.hasOwn(providers, name) ? providers[name] : undefined;
  const baseUrl = ownUrl ?? provider?.baseUrl;
  if (!baseUrl) {
    problems.push(
      `${prefix}_PROVIDER is not known. Use ${Object.keys(providers).join(', ')}, or set ${prefix}_BASE_URL for another server.`,
    );
    return undefined;
  }
  // A vendor's key goes to that vendor only.
  const keyVariable = ownUrl ? undefined : provider?.keyVariable;
  const apiKey = read(`${prefix}_API_KEY`, schemas.text) ?? (keyVariable && read(keyVariable, schemas.text));
  if (!apiKey && keyVariable) problems.push(`${prefix}_PROVIDER needs a key. Set ${prefix}_API_KEY or ${keyVariable}.`);
  const usual = provider ?? providers.openai;
  const model = read(`${prefix}_MODEL`, schemas.text) ?? ((ownUrl && usual?.imitatedModel) || usual?.model) ?? '';
  const extras = !ownUrl && model === provider?.model ? provider.extras : undefined;
  const timeoutMs = (read(`${prefix}_TIMEOUT`, schemas.seconds) ?? 60) * 1000;
  return {
    baseUrl,
    apiKey: apiKey || 'none',
    model,
    modelSetting: `${prefix}_MODEL`,
    extras,
    timeoutMs,
    proxy: readProxy(baseUrl, read),
  };
}
