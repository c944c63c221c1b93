const MESSAGES_PER_TOPIC = 12;
const CALLS = 15;

/** The chats and the latest calls as plain text, for the message of a failed wait. */
export function describeState({ chats, calls }) {
  return [...[...chats.values()].flatMap(describeChat), 'Last calls:', ...calls.slice(-CALLS).map(describeCall)].join(
    '\n',
  );
}

function describeChat(chat) {
  const topics = chat.general.messages.length > 0 ? [chat.general, ...chat.topics] : chat.topics;
  return [`Chat "${chat.title}" (${chat.id})${topics.length > 0 ? '' : ': empty'}`, ...topics.flatMap(describeTopic)];
}

function describeTopic({ id, name, closed, messages }) {
  const heading = `  Topic "${name}"${id ? ` (${id})` : ''}${closed ? ', closed' : ''}`;
  return [heading, ...messages.slice(-MESSAGES_PER_TOPIC).map(describeMessage)];
}

function describeMessage({ id, fromBot, file, text, buttons, reaction, edits }) {
  const parts = [
    `    #${id} ${fromBot ? 'bot' : 'user'}:`,
    file && `<${file.kind} ${file.name}>`,
    text && shorten(JSON.stringify(text), 400),
    ...buttons.map((button) => `[${button.text}]`),
    reaction,
    edits > 0 && `(edits: ${edits})`,
  ];
  return parts.filter(Boolean).join(' ');
}

function describeCall({ method, params, status, description }) {
  const outcome = [status ?? 'waiting', description].filter(Boolean).join(' ');
  return `  ${method} ${shorten(JSON.stringify(params), 160)} -> ${outcome}`;
}

function shorten(text, limit) {
  return text.length > limit ? `${text.slice(0, limit)}…` : text;
}
