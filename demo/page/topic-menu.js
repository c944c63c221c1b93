import { byId, element, redraw } from './dom.js';
import { ask, askForName } from './popups.js';
import { act } from './server.js';

/** General has no menu, and a topic in a private chat cannot be closed. */
export function showTopicMenu({ isPrivate }, { id: topicId, isGeneral, name, closed }) {
  const menu = byId('menu');
  byId('menu-toggle').hidden = isGeneral;
  document.onclick = ({ target }) => {
    menu.hidden = !(menu.hidden && target.closest('#menu-toggle'));
  };
  document.onkeydown = ({ key }) => {
    if (key === 'Escape') menu.hidden = true;
  };
  redraw(menu, [topicId, name, closed], () => [
    item('Rename topic', () => rename(topicId, name)),
    !isPrivate && item(closed ? 'Reopen topic' : 'Close topic', () => act(closed ? 'reopen' : 'close', { topicId })),
    item('Delete topic', () => remove(topicId, name), 'danger'),
  ]);
}

export async function createTopic() {
  const name = await askForName('New topic', 'Create');
  const created = name && (await act('create', { name }));
  if (created) location.assign(`#${created.topicId}`);
}

async function rename(topicId, current) {
  const name = await askForName('Rename topic', 'Save', current);
  if (name && name !== current) await act('rename', { topicId, name });
}

async function remove(topicId, name) {
  const warning = element('p', {}, `“${name}” and all its messages will be deleted.`);
  if (await ask('Delete topic', 'Delete', warning)) await act('delete', { topicId });
}

function item(label, onclick, className = '') {
  return element('button', { role: 'menuitem', className, onclick }, label);
}
