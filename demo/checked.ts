import { gitAt } from '../test/fleet/repositories.ts';

const check = `import { shipping } from './shipping.js';

if (shipping(50) !== 0) {
  console.log('An order of exactly 50 must ship free.');
  process.exit(1);
}
`;

/** A task whose first attempt fails its check. Returns the chip that starts it. */
export function teachChecked({ home, project, env, model }) {
  gitAt(home, env).commit(project, { 'shipping.test.js': check });
  const file = `${project}.worktrees/add-free-shipping/shipping.js`;
  model.on(
    /^Add free shipping/,
    { write: file, content: 'export const shipping = (total) => (total > 50 ? 0 : 5);\n' },
    { say: 'Orders from 50 ship free. All tests pass.' },
  );
  model.on(
    /exactly 50 must ship free/,
    { edit: file, from: 'total > 50', to: 'total >= 50' },
    { say: 'The limit itself counts now.' },
  );
  const text = '/workflow checked Add free shipping\nforbid: *.test.js\ncheck: node shipping.test.js';
  return { label: '/workflow checked', text };
}
