import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { relayPorts } from '../test/support/port-relay.ts';

const sales = { Mon: 12, Tue: 18, Wed: 15, Thu: 24, Fri: 31 };

/** Puts the project's dev server on the desk's PATH. Returns the agent's command, with that started before it. */
export function withShop(desk, command) {
  relayPorts(desk, 'shop', fileURLToPath(new URL('shop-server.js', import.meta.url)));
  return `shop --port 0 & ${command}`;
}

/** The prompts whose result is a picture. */
export function pictureScripts(project) {
  return {
    'Chart the sales': [
      { write: join(project, 'sales.svg'), content: chart() },
      { say: 'Sales rose through the week. The chart is `sales.svg`.' },
    ],
    'Look at the shop': [
      { run: 'panegram preview --desktop', why: 'Take a picture of the shop' },
      ([output]) => ({ say: output.includes('console errors') ? 'Its total is wrong.' : 'The shop looks right.' }),
    ],
  };
}

function chart() {
  const bars = Object.entries(sales).map(([day, orders], index) => {
    const [x, y] = [40 + index * 68, 210 - orders * 5];
    return `<rect x="${x}" y="${y}" width="48" height="${orders * 5}" fill="#1f6f54"/>
<text x="${x + 24}" y="${y - 6}">${orders}</text><text x="${x + 24}" y="232">${day}</text>`;
  });
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 400 250" font-family="sans-serif" font-size="16" text-anchor="middle">
<text x="200" y="28" font-weight="bold">Orders this week</text>
${bars.join('\n')}
</svg>
`;
}
