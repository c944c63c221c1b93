import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';

/** A chat-completions server for the bridge's own language model. `answer` gets the user's text. */
export async function startLanguageModel(answer) {
  const server = createServer(async (request, response) => {
    const { model, messages } = await json(request);
    const content = request.url === '/v1/chat/completions' && model ? await answer(messages.at(-1).content) : undefined;
    response.writeHead(content ? 200 : 500, { 'content-type': 'application/json' });
    response.end(
      JSON.stringify(
        content ? { choices: [{ message: { role: 'assistant', content } }] } : { error: { message: 'Broken' } },
      ),
    );
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const close = () => {
    server.closeAllConnections();
    server.close();
  };
  return { env: { PANEGRAM_LLM_BASE_URL: `http://127.0.0.1:${server.address().port}/v1` }, close };
}
