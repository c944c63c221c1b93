import type { ClientOptions, OpenAI } from 'openai';
import type { Service } from '../config/services.js';

/** A service failed, for a reason that the user is told as it stands. */
export class ServiceError extends Error {
  readonly retryable: boolean;

  constructor(message: string, retryable: boolean) {
    super(message);
    this.retryable = retryable;
  }
}

/** Makes one request. The `openai` package is loaded only here, so a bridge that needs no service never pays for it. */
export async function callService<Result>(
  { baseUrl, apiKey, model, modelSetting, timeoutMs, proxy }: Service,
  subject: string,
  request: (client: OpenAI) => Promise<Result>,
): Promise<Result> {
  const { default: Client } = await import('openai');
  const route = proxy ? await through(proxy) : {};
  try {
    // The package would otherwise take these from the environment and send them to whichever server is set.
    const unset = { organization: null, project: null };
    return await request(
      new Client({ baseURL: baseUrl, apiKey, timeout: timeoutMs, maxRetries: 0, ...unset, ...route }),
    );
  } catch (error) {
    if (error instanceof Client.APIConnectionTimeoutError)
      throw new ServiceError(`${subject} did not answer within ${timeoutMs / 1000} s.`, true);
    if (error instanceof Client.APIConnectionError)
      throw new ServiceError(`${subject} cannot be reached at ${new URL(baseUrl).host}.`, true);
    if (!(error instanceof Client.APIError)) throw error;
    const { status = 500 } = error;
    if (isUnknownModel(status, `${error.code} ${error.message}`))
      throw new ServiceError(
        `${subject} has no model “${model}” for you. It may be retired. Name another in ${modelSetting}, and restart Panegram.`,
        false,
      );
    // The server's own words would repeat part of the key.
    if (status === 401 || status === 403)
      throw new ServiceError(`${subject} refused the key. Check it in Panegram’s settings.`, false);
    throw new ServiceError(`${subject} refused: ${error.message.slice(0, 300)}`, status === 429 || status >= 500);
  }
}

/** Each vendor has its own status and words for it. */
function isUnknownModel(status: number, words: string): boolean {
  if (status === 401 || status === 429 || status >= 500 || !/model/i.test(words)) return false;
  const gone =
    /model_not_found|not (be )?found|not exist|decommissioned|retired|(invalid|unknown|unsupported) model|model names|model\b.*deprecated/i;
  return status === 404 || status === 410 || gone.test(words);
}

/** Node's own fetch ignores HTTPS_PROXY, and a dispatcher fits only the fetch of its own undici. */
async function through(proxy: string): Promise<ClientOptions> {
  const { fetch, ProxyAgent } = await import('undici');
  // Without pipelining no connection is kept, so there is nothing to close afterwards.
  const dispatcher = new ProxyAgent({ uri: proxy, pipelining: 0 });
  return { fetch, fetchOptions: { dispatcher } } as unknown as ClientOptions;
}
