import { createComposer } from './composer.js';
import { byId, syncChildren } from './dom.js';
import { createMessage, updateMessage } from './message.js';
import { watchChat } from './server.js';
import { createTerminal } from './terminal.js';
import { markRead, showTopicList, showUnread } from './topic-list.js';
import { createTopic, showTopicMenu } from './topic-menu.js';

const composer = createComposer();
const terminal = createTerminal();
let chat;
let isConnected = false;

watchChat({
  onChat(latest) {
    chat = latest;
    isConnected = true;
    show();
  },
  onDisconnect() {
    isConnected = false;
    show();
  },
});

// The open topic lives in the address, so that links, Back and a reload all work.
window.onhashchange = show;
byId('back').onclick = () => location.assign('#');
byId('new-topic').onclick = createTopic;

function show() {
  if (!chat) return;
  const topic = chat.topics.find(({ id }) => `#${id}` === location.hash);
  byId('list-view').hidden = Boolean(topic);
  byId('topic-view').hidden = !topic;
  composer.follow(chat, topic);
  terminal.follow(chat.hasTerminal && !topic?.isGeneral ? topic?.id : undefined);
  if (topic) showTopic(topic);
  else showList();
}

function showList() {
  const count = chat.topics.length;
  byId('chat-title').textContent = chat.title;
  byId('chat-status').textContent = status(`${count} ${count === 1 ? 'topic' : 'topics'}`);
  showTopicList(chat);
}

function showTopic(topic) {
  byId('topic-title').textContent = topic.name;
  byId('topic-status').textContent = status(topic.closed ? 'Topic closed' : `in ${chat.title}`);
  markRead(topic);
  showUnread(byId('unread-elsewhere'), chat.topics);
  showTopicMenu(chat, topic);
  const context = { chat, topic, composer };
  syncChildren(byId('messages'), topic.messages, createMessage, (node, item) => updateMessage(node, item, context));
}

function status(text) {
  return isConnected ? text : 'Connecting…';
}
