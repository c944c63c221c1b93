import { byId, element, redraw } from './dom.js';
import { replyPreview } from './message.js';
import { act } from './server.js';

/** The text box, the suggestion chips and the bar that shows what is being replied to. */
export function createComposer() {
  const form = byId('composer');
  const input = form.querySelector('textarea');
  const drafts = new Map();
  let topicId;
  let replyToId;

  byId('cancel-reply').onclick = cancelReply;

  input.onkeydown = (event) => {
    if (event.key !== 'Enter' || event.shiftKey || event.isComposing) return;
    event.preventDefault();
    form.requestSubmit();
  };

  form.onsubmit = async (event) => {
    event.preventDefault();
    const [text, typedIn] = [input.value, topicId];
    if (text.trim() === '') return;
    input.value = '';
    const isSent = await send(text);
    if (!isSent && typedIn === topicId) input.value ||= text;
  };

  function send(text) {
    const sending = act('say', { topicId, text, replyToId });
    cancelReply();
    // The scroller runs from the bottom, so 0 is the newest message.
    byId('scroller').scrollTop = 0;
    return sending;
  }

  function replyTo(message, chat) {
    replyToId = message.id;
    byId('replying-to').replaceChildren(replyPreview(message, chat));
    byId('replying').hidden = false;
    input.focus();
  }

  function cancelReply() {
    replyToId = undefined;
    byId('replying').hidden = true;
  }

  function follow({ suggestions }, topic) {
    const chip = ({ label, text }) => element('button', { title: text, onclick: () => send(text) }, label);
    redraw(byId('chips'), suggestions, () => suggestions.map(chip));
    if (topic?.id === topicId) return;
    drafts.set(topicId, input.value);
    topicId = topic?.id;
    input.value = drafts.get(topicId) ?? '';
    byId('scroller').scrollTop = 0;
    cancelReply();
  }

  return { follow, send, replyTo };
}
