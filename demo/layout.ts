import { gitAt } from '../test/fleet/repositories.ts';

const server = `import { createServer } from 'node:http';
import { total } from './cart.js';

const { PORT } = process.env;
createServer((_, response) => response.end(\`Total: \${total([{ price: 5, quantity: 2 }])}\`)).listen(PORT, '127.0.0.1');
console.log(\`Listening on http://localhost:\${PORT}\`);
`;
const panes = [
  { name: 'api', command: 'node api.js' },
  { name: 'tests', command: 'node cart.test.js' },
];

/** A layout for /panes to open. Its tests fail until the cart is fixed, and pass after Restart. */
export function addLayout({ home, project, env }) {
  const layout = `${JSON.stringify({ panes }, undefined, 2)}\n`;
  gitAt(home, env).commit(project, { 'api.js': server, '.panegram/layout.json': layout });
}
