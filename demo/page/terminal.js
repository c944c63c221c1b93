import { byId, redraw } from './dom.js';
import { readScreen } from './server.js';

const REFRESH_MS = 400;

/** The pane behind the open topic. It is polled while it shows, as the emulator hears nothing of a screen. */
export function createTerminal() {
  const toggle = byId('terminal-toggle');
  const panel = byId('terminal');
  const screen = panel.firstElementChild;
  let topicId;
  let isWanted = false;
  let isPolling = false;

  toggle.onclick = () => {
    isWanted = !isWanted;
    toggle.ariaPressed = String(isWanted);
    follow(topicId);
  };

  function follow(id) {
    if (id !== topicId) redraw(screen, '', () => []);
    topicId = id;
    toggle.hidden = id === undefined;
    panel.hidden = toggle.hidden || !isWanted;
    if (!isPolling) poll();
  }

  async function poll() {
    isPolling = !panel.hidden;
    if (!isPolling) return;
    const asked = topicId;
    const text = (await readScreen(asked)).trimEnd();
    if (asked === topicId) redraw(screen, text, () => [text]);
    setTimeout(poll, REFRESH_MS);
  }

  return { follow };
}
