/** Children that are strings become text nodes, so nothing in a message can turn into markup. */
export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter(Boolean));
  return node;
}

export const byId = (id) => document.getElementById(id);

export function icon(outline, label) {
  const svg = document.createElementNS('http://www.w3.org/2000/svg', 'svg');
  const path = svg.appendChild(document.createElementNS(svg.namespaceURI, 'path'));
  svg.setAttribute('viewBox', '0 0 24 24');
  path.setAttribute('d', outline);
  return element('span', label ? { role: 'img', ariaLabel: label, title: label } : { ariaHidden: 'true' }, svg);
}

const drawnFrom = new WeakMap();

/** Redraws only when the data differs, so that a change elsewhere costs no selection, focus or half-made click. */
export function redraw(node, data, draw) {
  const json = JSON.stringify(data);
  if (drawnFrom.get(node) === json) return;
  drawnFrom.set(node, json);
  node.replaceChildren(...draw().filter(Boolean));
}

/** Makes the children of `parent` match `items` by id, keeping the nodes that are there already. */
export function syncChildren(parent, items, create, update) {
  const existing = new Map([...parent.children].map((node) => [Number(node.dataset.id), node]));
  const wanted = new Set(items.map(({ id }) => id));
  for (const [id, node] of existing) if (!wanted.has(id)) node.remove();
  for (const item of items) {
    const node = existing.get(item.id) ?? parent.appendChild(create(item));
    node.dataset.id = item.id;
    update(node, item);
  }
}
