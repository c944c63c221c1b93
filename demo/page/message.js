import { element, icon, redraw } from './dom.js';
import { ask, showToast } from './popups.js';
import { link, richText } from './rich-text.js';
import { act } from './server.js';
import { clockTime, fileSize, summary } from './wording.js';

const ICONS = {
  reply: 'M10 6 4 12l6 6m-6-6h10a6 6 0 0 1 6 6',
  silent: 'M5 17h14l-2-3v-4a5 5 0 0 0-10 0v4zm5 4h4M4 3l16 18',
  pinned: 'M9 4h6v6l3 4H6l3-4zm3 10v7',
  sent: 'm4 13 5 5L20 7',
  download: 'M12 5v14m-6-6 6 6 6-6',
};

export function createMessage({ fromBot }) {
  return element(
    'article',
    { className: `message ${fromBot ? 'theirs' : 'mine'}`, ariaLabel: fromBot ? 'Bot message' : 'Your message' },
    element('div', { className: 'bubble' }),
    element('div', { className: 'keyboard' }),
  );
}

/** Bubble and keyboard are drawn apart: a Stop button stays put while the text above it is being edited. */
export function updateMessage(node, { keyboard, ...message }, context) {
  const [bubble, keys] = node.children;
  const repliedTo = context.topic.messages.find(({ id }) => id === message.replyToId);
  const wasUnfolded = [...bubble.querySelectorAll('.foldable')].map((quote) => quote.classList.contains('unfolded'));
  redraw(bubble, [message, repliedTo?.text], () => drawBubble(message, repliedTo, context));
  for (const [index, quote] of bubble.querySelectorAll('.foldable').entries()) {
    if (wasUnfolded[index] && !quote.classList.contains('unfolded')) quote.click();
  }
  const drawRow = (row) => element('div', {}, ...row.map((button) => drawButton(button, message.id, context.chat)));
  redraw(keys, keyboard, () => keyboard.map(drawRow));
}

export function replyPreview(message, { botName }) {
  const author = element('b', {}, message.fromBot ? botName : 'You');
  return element('div', { className: 'replied-to' }, author, element('span', {}, summary(message)));
}

function drawBubble(message, repliedTo, { chat, composer }) {
  const { text, file, reaction, pinned, silent, fromBot, date } = message;
  const onReply = () => composer.replyTo(message, chat);
  return [
    repliedTo && replyPreview(repliedTo, chat),
    file && (file.kind === 'photo' ? drawPhoto(file) : drawDocument(file)),
    text && element('span', { className: 'text' }, ...richText(message, { chat, onCommand: composer.send })),
    element(
      'span',
      { className: reaction ? 'footer with-reaction' : 'footer' },
      reaction && element('span', { className: 'reaction', role: 'img', ariaLabel: `Reaction ${reaction}` }, reaction),
      pinned && icon(ICONS.pinned, 'Pinned'),
      silent && icon(ICONS.silent, 'Silent'),
      clockTime(date),
      !fromBot && icon(ICONS.sent),
    ),
    element('button', { className: 'reply', ariaLabel: 'Reply', title: 'Reply', onclick: onReply }, icon(ICONS.reply)),
  ];
}

function drawPhoto({ url }) {
  return element('a', { className: 'photo', href: url, target: '_blank' }, element('img', { src: url, alt: 'Photo' }));
}

function drawDocument({ url, name, size }) {
  const properties = { className: 'document', href: url, download: name, ariaLabel: name };
  return element('a', properties, icon(ICONS.download), element('b', {}, name), element('small', {}, fileSize(size)));
}

function drawButton(button, messageId, chat) {
  const node = button.url ? link(button.url, chat) : element('button', { disabled: Boolean(button.disabled) });
  Object.assign(node, { className: `key ${button.style ?? ''}`, textContent: button.text, title: button.text });
  if (button.callback_data) node.onclick = () => tap(node, messageId, button);
  if (button.copy_text) node.onclick = () => copy(button.copy_text.text);
  return node;
}

async function tap(node, messageId, button) {
  node.ariaBusy = 'true';
  const answer = await act('tap', { messageId, button });
  node.ariaBusy = 'false';
  if (answer?.text && answer.show_alert) await ask('Notice', 'OK', element('p', {}, answer.text));
  else if (answer?.text) showToast(answer.text);
}

async function copy(text) {
  await navigator.clipboard.writeText(text);
  showToast('Copied');
}
