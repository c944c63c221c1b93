// The child process that Camera starts. Only the channel keeps it running, so it ends when the bridge does.
import type { Order, Reply } from './camera.js';
import type { Renderer } from './renderer.js';

let renderer: Renderer | undefined;

process.on('message', async (order: Order) => process.send?.(await draw(order)));

async function draw(order: Order): Promise<Reply> {
  try {
    // Imported here so that a sharp which cannot load on this system gets to say why.
    if ('photo' in order)
      return { image: (await (await import('./photo.js')).asPhoto(order.photo)) ?? Buffer.alloc(0) };
    renderer ??= new (await import('./renderer.js')).Renderer(process.env);
    return { image: await renderer.render(order.frame) };
  } catch (error) {
    return { error: error instanceof Error ? error.message : String(error) };
  }
}
