import { readdirSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { scenario } from '../support/scenario.ts';
import { ledgerOf, standIn } from '../support/stand-in/index.ts';
import { flood, seeded, textOf } from './check.ts';

const actions =
  `answer question cancel resend stop limit history recall commands command file file-secret pane live-stop
  key tool-key sessions resume revive restore attach new new-cancel voice-send voice-answer shell-run merge
  constructor __proto__`.split(/\s+/);
const oddities = ['', '0', '-1', '1e99', 'NaN', '%0', '../..', 'constructor', '__proto__', 'Enter', 'done'];

test('any button data gets an answer, and approves nothing', async () => {
  const { begin, desk } = await scenario({ agent: standIn, flood: false });
  const { topic } = await begin();
  topic.say('run guarded');
  const card = await topic.card('touch guarded');
  const [, id] = card.buttons[0].callback_data.split(':');
  const argument = fc.oneof(fc.constantFrom(id, ...oddities), fc.string({ unit: 'binary', maxLength: 4 }));
  const property = fc.asyncProperty(
    fc.constantFrom(...actions),
    fc.array(argument, { maxLength: 3 }),
    async (...parts) => {
      await (await card.tap({ callback_data: parts.flat().join(':') })).answer;
    },
  );
  await fc.assert(property, { ...seeded, numRuns: 150 });
  expect(ledgerOf(desk.project).approved).toEqual([]);
});

test('any request on the socket gets an answer, and the bridge works on', async () => {
  const { begin, bridge, desk } = await scenario({ agent: standIn, flood: false });
  const { topic } = await begin();
  const send = (bytes) => exchange(join(bridge.directory, 'control.sock'), bytes);
  const post = (path, body) =>
    send(`POST /v1/${path} HTTP/1.0\r\nContent-Length: ${Buffer.byteLength(body)}\r\n\r\n${body}`);
  const [pid] = readdirSync(join(desk.home, '.claude/sessions')).map((name) => Number.parseInt(name, 10));

  const hook = `hooks/claude/${pid}`;
  const paths = fc.constantFrom(
    hook,
    hook,
    'hooks/claude/0',
    'read',
    'send',
    'notify',
    'wait',
    'status',
    'constructor',
    '',
  );
  const field = fc.constantFrom(
    'name',
    'text',
    'lines',
    'timeout',
    'hook_event_name',
    'tool_input',
    'delta',
    '__proto__',
  );
  const value = fc.oneof(fc.jsonValue({ maxDepth: 2 }), fc.constant('MessageDisplay'));
  const body = fc.oneof(fc.json(), fc.dictionary(field, value).map(JSON.stringify), textOf(['{', '"', '[', ':']));
  const answered = fc.asyncProperty(paths, body, async (path, text) => {
    expect(await post(path, text)).toMatch(/^HTTP\/1\.1 (200|400|404) /);
  });
  await fc.assert(answered, { ...seeded, numRuns: 150 });
  const garbage = textOf(['POST ', '/v1/status', ' HTTP/1.1', '\r\n', 'Content-Length: ', '9', '-']);
  await fc.assert(
    fc.asyncProperty(garbage, async (bytes) => void (await send(`${bytes}\0\r\n\r\n`))),
    { ...seeded, numRuns: 100 },
  );
  for (const text of [flood('['), flood('[', '', flood(']', '', '')), flood('\\"', '{"name":"', '"}')])
    for (const path of [hook, 'read']) expect(await post(path, text)).toMatch(/^HTTP\/1\.1 (200|400) /);
  await topic.echo('still here');
});

/** Resolves with all that came back once the bridge has closed the connection. */
function exchange(path, bytes) {
  return new Promise((resolve) => {
    let answer = '';
    const socket = connect(path).on('data', (chunk) => (answer += chunk));
    // A refusal may cut the connection. What came before that is the result.
    socket.on('error', () => {}).on('close', () => resolve(answer));
    socket.write(bytes);
  });
}
