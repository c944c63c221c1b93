// Carries a private chat from one emulator to another. Formatting and the content of files stay behind.

export function snapshotOf(chat) {
  const topics = [chat.general, ...chat.topics];
  const messages = topics.flatMap((topic) =>
    topic.messages.map(({ id, fromBot, text, keyboard, file, pinned }) => ({
      id,
      topic: topic.name,
      fromBot,
      text,
      ...(keyboard.length > 0 && { keyboard }),
      ...(file && { file: { kind: file.kind, name: file.name } }),
      ...(pinned && { pinned }),
    })),
  );
  return { topics: chat.topics.map(({ name }) => name), messages: messages.sort((a, b) => a.id - b.id) };
}

/** Topics and messages get the ids that they had. The bot hears of none of it. */
export function restore(world, { nextUpdateId, topics, messages }) {
  const chat = world.chats.get(world.owner.id);
  const byName = new Map([['General', chat.general]]);
  for (const name of topics) byName.set(name, chat.addTopic(name, world.botUser));
  for (const { id, topic, fromBot, file, ...content } of messages) {
    chat.continueAt(id);
    const from = fromBot ? world.botUser : world.owner;
    byName.get(topic).post({ ...content, from, file: file && world.files.add(file) });
  }
  world.updates.continueAt(nextUpdateId);
}
