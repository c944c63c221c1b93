import { readFileSync } from 'node:fs';
import { join } from 'node:path';

/** Loads the installed plugin as OpenCode does, with a client that answers from recorded routes. */
export async function serveThroughPlugin(sessionID, onRequest) {
  const streams = new Set();
  const event = (type) => Buffer.from(`data: ${JSON.stringify({ type, properties: { sessionID } })}\n\n`);
  const announce = (type) => {
    for (const stream of streams) stream.enqueue(event(type));
  };
  let routes = {};

  async function fetch(request) {
    const path = new URL(request.url).pathname;
    if (path === '/event') return new Response(openStream(), { headers: { 'content-type': 'text/event-stream' } });
    if (request.method === 'GET') return Response.json(routes[path] ?? {}, { status: path in routes ? 200 : 404 });
    const body = await request.json();
    setImmediate(onRequest, { path, body });
    return Response.json(true);
  }

  function openStream() {
    let own;
    return new ReadableStream({
      start(stream) {
        own = stream;
        streams.add(stream);
        stream.enqueue(event('server.connected'));
      },
      cancel: () => void streams.delete(own),
    });
  }

  // As a data URL, because Node need not take a lone .js file for a module.
  const plugin = readFileSync(join(process.env.HOME, '.config/opencode/plugins/panegram.js'), 'base64');
  const { Panegram } = await import(`data:text/javascript;base64,${plugin}`);
  const client = { _client: { getConfig: () => ({ baseUrl: 'http://opencode.invalid', fetch }) } };
  await Panegram({ client, directory: process.cwd() });
  setInterval(announce, 10_000, 'server.heartbeat');
  return {
    answerWith(recorded) {
      routes = recorded;
      announce('session.status');
    },
  };
}
