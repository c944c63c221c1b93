import { byId, element } from './dom.js';

const TOAST_MS = 4000;
let toastTimer;

export function showToast(text) {
  byId('toast').textContent = text;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => byId('toast').replaceChildren(), TOAST_MS);
}

export async function askForName(title, action, value = '') {
  const input = element('input', { ariaLabel: 'Topic name', placeholder: 'Topic name', required: true, value });
  return (await ask(title, action, input)) ? input.value : undefined;
}

/** Resolves with whether the person chose `action`. */
export function ask(title, action, content) {
  const cancel = element('button', { type: 'button', onclick: () => dialog.close() }, 'Cancel');
  const confirm = element('button', { value: 'confirmed' }, action);
  const buttons = element('footer', {}, cancel, confirm);
  const form = element('form', { method: 'dialog' }, element('h2', {}, title), content, buttons);
  const dialog = document.body.appendChild(element('dialog', { ariaLabel: title }, form));
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue === 'confirmed');
    };
  });
}
