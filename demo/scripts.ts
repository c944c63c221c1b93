import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { pictureScripts } from './shop.ts';

const source = `export function total(items) {
  return items.reduce((sum, item) => sum + item.price, 0);
}
`;
const check = `import assert from 'node:assert';
import { total } from './cart.js';

assert.equal(total([{ price: 5, quantity: 2 }]), 10);
console.log('1 test passed');
`;

/** A small project with one bug, for the scripted model to work on. */
export async function createProject({ project, env }) {
  writeFileSync(join(project, 'cart.js'), source);
  writeFileSync(join(project, 'cart.test.js'), check);
  writeFileSync(join(project, 'package.json'), '{ "type": "module", "scripts": { "test": "node cart.test.js" } }\n');
  const identity = ['-c', 'user.name=Demo', '-c', 'user.email=demo@example.invalid'];
  for (const args of [
    ['init', '-b', 'main'],
    ['add', '.'],
    ['commit', '-m', 'Add the cart'],
  ]) {
    await execa('git', [...identity, ...args], { cwd: project, env, extendEnv: false });
  }
}

/** Teaches the model the demo's prompts, and returns them. */
export function teach({ model, project }) {
  const cart = join(project, 'cart.js');
  const task = (subject) => ({ tool: 'TaskCreate', input: { subject, description: subject } });
  const mark = (taskId, status) => ({ tool: 'TaskUpdate', input: { taskId, status } });
  const slowly = (text) => text.split(/(?<=\n)/).flatMap((line) => [{ say: line }, { wait: 250 }]);
  const scripts = {
    'Fix the cart total': [
      [task('Find the bug'), task('Fix it and run the tests'), mark('1', 'in_progress')],
      [
        { think: 'The total ignores quantities.' },
        { say: 'Let me read the cart.' },
        { tool: 'Read', input: { file_path: cart } },
      ],
      [
        { wait: 2500 },
        mark('1', 'completed'),
        mark('2', 'in_progress'),
        { edit: cart, from: 'item.price', to: 'item.price * item.quantity' },
      ],
      { run: 'npm test', why: 'Run the tests' },
      mark('2', 'completed'),
      slowly('The total ignored **quantities**. It now reads:\n\n```js\nsum + item.price * item.quantity\n```\n'),
    ],
    'Run the tests': [
      { run: 'npm test', why: 'Run the tests' },
      ([output]) => ({ say: `The tests said:\n\n\`\`\`\n${output.slice(0, 600)}\n\`\`\`` }),
    ],
    'Ask me something': [
      {
        ask: [
          { header: 'Database', question: 'Which database should the cart use?', options: ['Postgres', 'SQLite'] },
          {
            header: 'Extras',
            question: 'What else should I add?',
            options: ['Discounts', 'Tax', 'Shipping'],
            multiple: true,
          },
        ],
      },
      { say: 'Thanks. I will build it that way.' },
    ],
    ...pictureScripts(project),
    'Compare the databases': [
      slowly(
        '## Databases\n\n| Name | Set-up | Writers |\n|---|---|---|\n| SQLite | none | one |\n| Postgres | server | many |\n\n- Start with *SQLite*.\n- Move when `SQLITE_BUSY` shows up.\n',
      ),
    ],
  };
  for (const [prompt, responses] of Object.entries(scripts)) model.on(prompt, ...responses);
  return Object.keys(scripts);
}
