import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { answerMessages } from './anthropic.ts';
import { answerChatCompletions } from './chat-completions.ts';
import { answerGenerateContent } from './gemini.ts';
import { answerResponses } from './responses.ts';
import { Scripts } from './script.ts';

const routes = [
  [/^\/v1\/messages$/, answerMessages],
  [/^\/v1\/responses$/, answerResponses],
  [/:(streamG|g)enerateContent$/, answerGenerateContent],
  [/^\/v1\/chat\/completions$/, answerChatCompletions],
];

/** A scripted model on a Unix socket, which reaches into the agents' network namespace where a port would not. */
export async function startModel(socketPath) {
  const scripts = new Scripts();
  const server = createServer(async (request, response) => {
    const path = request.url.split('?')[0];
    const [, answer] = routes.find(([pattern]) => pattern.test(path)) ?? [];
    if (answer) return answer(await json(request), response, scripts, request);
    response.end(path.endsWith('/count_tokens') ? '{"input_tokens":100}' : '');
  });
  await once(server.listen(socketPath), 'listening');
  const close = () => {
    server.closeAllConnections();
    server.close();
  };
  return Object.assign(scripts, { close });
}
