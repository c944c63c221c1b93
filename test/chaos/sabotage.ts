import { cpSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const checkout = fileURLToPath(new URL('../..', import.meta.url));

/** Ways to break the product, each of which the ledger must notice: a built file, a piece of it, and its replacement. */
const patches = {
  'forget-queue': [
    'telegram/outbox/queue.js',
    'DELETE FROM outbox WHERE chat_id != ?',
    'DELETE FROM outbox WHERE chat_id = ?',
  ],
  'newest-first': ['telegram/outbox/queue.js', 'SELECT min(id)', 'SELECT max(id)'],
  'no-thread': [
    'telegram/outbox/perform.js',
    'api[method](chatId, file, { ...options,',
    'api[method](chatId, file, { ...options, message_thread_id: undefined,',
  ],
  'send-twice': [
    'telegram/outbox/perform.js',
    'return send(call, target);',
    'await send(call, target); return send(call, target);',
  ],
  'type-twice': [
    'sessions/deliveries.js',
    'const result = await link.deliver(',
    "if (text.endsWith('7')) await link.deliver({ text, onTyping() {} }); const result = await link.deliver(",
  ],
  'drop-input': [
    'sessions/deliveries.js',
    "this.#items.setStatus(id, { name: 'typing' }",
    "if (text.endsWith('7')) { this.#items.delete(id); throw new Refusal(''); } this.#items.setStatus(id, { name: 'typing' }",
  ],
  'always-allow': [
    'chat/prompt-card/index.js',
    "answer(open, { choice: tap.args[1] ?? '' })",
    "answer(open, { choice: 'allow' })",
  ],
  'no-cards': ['chat/prompt-card/index.js', 'outbox.show(key, address, card);', ''],
  'no-cursor': ['hosts/remote/host.js', 'this.#cursors.put({ id: this.name, ...cursor });\n        });', '});'],
  'late-tap': ['hosts/node/server.js', 'Date.now() > notAfter', 'false'],
};

/** Makes a broken copy of the build in `directory`, and returns its entry point. */
export function sabotaged(name, directory) {
  if (!Object.hasOwn(patches, name)) throw new Error(`Expected one of ${Object.keys(patches).join(', ')}; got ${name}`);
  const [file, piece, replacement] = patches[name];
  const copy = join(directory, 'sabotaged');
  for (const part of ['dist', 'hooks', 'package.json'])
    cpSync(join(checkout, part), join(copy, part), { recursive: true });
  symlinkSync(join(checkout, 'node_modules'), join(copy, 'node_modules'));
  const path = join(copy, 'dist', file);
  const code = readFileSync(path, 'utf8');
  if (!code.includes(piece)) throw new Error(`Expected ${piece} in dist/${file}. Bring the patch up to date.`);
  writeFileSync(path, code.replace(piece, replacement));
  return join(copy, 'dist/cli/main.js');
}
