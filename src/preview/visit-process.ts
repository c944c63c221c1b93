// The child process that Browser starts, for one page. Playwright kills its browser whenever this process exits.
// Should both it and the bridge be killed, the browser ends because its pipe has closed.
import { rmSync } from 'node:fs';
import { messageOf } from '../system/log.js';
import type { Order, Reply } from './order.js';

const [folder = ''] = process.argv.slice(2);

process.on('disconnect', end).on('SIGTERM', end);
process.once('message', async (order: Order) => process.send?.(await reply(order), end));
if (!process.connected) end();

async function reply(order: Order): Promise<Reply> {
  try {
    const { visit } = await import('./visit.js');
    return { shot: await visit(order, (browserPid) => process.send?.({ browserPid })) };
  } catch (error) {
    return { problem: messageOf(error) };
  }
}

function end(): void {
  // Added last, so that it runs once the browser is dead. A bridge that was killed cannot do this.
  process.on('exit', () => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  process.exit();
}
