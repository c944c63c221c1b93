#!/usr/bin/env node
// A terminal agent of the plainest kind: it reads lines, spins, prints, and asks by `(y/n)` or with a menu.
import { appendFileSync } from 'node:fs';
import { createInterface } from 'node:readline/promises';
import { setTimeout as sleep } from 'node:timers/promises';

const record = (entry) => appendFileSync('ledger', `${JSON.stringify(entry)}\n`);

async function ask(prompt) {
  const lines = createInterface({ input: process.stdin, output: process.stdout });
  return (await lines.question(prompt).finally(() => lines.close())).trim();
}

function menu(options) {
  let at = 0;
  const draw = () =>
    console.log(
      `${options.map((option, index) => `\x1b[2K${index === at ? '❯' : ' '} ${option}\n`).join('')}\nEnter to select`,
    );
  draw();
  return new Promise((resolve) => {
    const onKey = (key) => {
      if (String(key) === '\r') {
        process.stdin.off('data', onKey);
        process.stdout.write(`\x1b[${options.length + 2}A\x1b[J`);
        return resolve(options[at]);
      }
      at += { '\x1b[A': -1, '\x1b[B': 1 }[key] ?? 0;
      process.stdout.write(`\x1b[${options.length + 2}A`);
      draw();
    };
    process.stdin.setRawMode(true).on('data', onKey).resume();
  });
}

console.log('line agent ready');
for (;;) {
  const prompt = await ask('> ');
  record({ prompt });
  if (prompt === 'think') await sleep(6000);
  for (const frame of '-\\|/') await sleep(100).then(() => process.stdout.write(`${frame} thinking\r`));
  process.stdout.write('\x1b[2K');
  if (prompt === 'confirm' && (await ask('Delete the cache? (y/n) ')) === 'y') record({ approved: 'cache' });
  if (prompt === 'choose') record({ approved: await menu(['Red', 'Green', 'Blue']) });
  if (prompt === 'choose long') record({ approved: await menu(['Red', 'é'.repeat(50)]) });
  if (prompt.endsWith(' or pear?')) console.log('pear');
  else console.log(`Answer to ${prompt}:\n1. First point\n2. Second point\n`);
}
