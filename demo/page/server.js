import { showToast } from './popups.js';

/** Asks the server to act as the chat's owner. A failure is shown as a toast, and the result is then `undefined`. */
export async function act(action, params) {
  try {
    const response = await fetch(action, { method: 'POST', body: JSON.stringify(params) });
    if (response.ok) return await response.json();
    showToast(await response.text());
  } catch {
    showToast('The demo is not running');
  }
}

export function watchChat({ onChat, onDisconnect }) {
  const events = new EventSource('events');
  events.onmessage = ({ data }) => onChat(JSON.parse(data));
  events.onerror = onDisconnect;
}

export async function readScreen(topicId) {
  try {
    return await (await fetch(`screens/${topicId}`)).text();
  } catch {
    return 'The demo is not running';
  }
}
