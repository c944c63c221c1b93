// The child process that Camera starts. Only the channel keeps it running, so it ends when the bridge does.
import type { Frame, Reply } from './camera.js';
import type { Renderer } from './renderer.js';

let renderer: Renderer | undefined;

process.on('message', async (frame: Frame) => process.send?.(await draw(frame)));

async function draw(frame: Frame): Promise<Reply> {
  try {
    // Imported here so that a sharp which cannot load on this system gets to say why.
    renderer ??= new (await import('./renderer.js')).Renderer(process.env);
    return { png: await renderer.render(frame) };
  } catch (error) {
    return { error: error instanceof Error ? error.message : String(error) };
  }
}
