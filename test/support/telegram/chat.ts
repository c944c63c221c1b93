import { ApiError, badRequest, forbidden } from './api-error.ts';
import { groupBudget, privateBudget } from './flood-control.ts';
import { acceptTopicName } from './text-rules.ts';
import { Topic } from './topic.ts';

/** A private topic's id is not the id of any message. */
const FIRST_PRIVATE_TOPIC_ID = 700_001;
const ADMIN_RIGHTS = ['can_manage_topics', 'can_delete_messages', 'can_pin_messages'];

/** The chat that a call of the bot names, if the bot may act there. */
export function findChat(world, id, { reading = false } = {}) {
  if (id === undefined) throw badRequest('chat_id is empty');
  if (Number(id) === world.stranger.id) throw forbidden("bot can't initiate conversation with a user");
  const chat = world.chats.get(Number(id));
  if (!chat) throw badRequest('chat not found');
  if (chat.migratedTo && !reading) {
    const parameters = { migrate_to_chat_id: chat.migratedTo };
    throw new ApiError(400, 'Bad Request: group chat was upgraded to a supergroup chat', parameters);
  }
  if (chat.botMember.status !== 'kicked') return chat;
  throw forbidden(chat.isPrivate ? 'bot was blocked by the user' : 'bot was kicked from the supergroup chat');
}

export class Chat {
  #world;
  #spend;
  #topics = new Map();
  #records = new Map();
  // Id 1 belongs to General.
  #nextMessageId = 2;
  #status;
  #rights = { can_manage_topics: true, can_delete_messages: true, can_pin_messages: true, can_send_photos: true };

  constructor(world, info) {
    this.#world = world;
    this.info = info;
    this.id = info.id;
    this.isPrivate = info.type === 'private';
    this.hasTopics = this.isPrivate || info.is_forum === true;
    this.title = info.title ?? world.bot.first_name;
    this.general = new Topic(world, this, { name: 'General' });
    this.#status = this.isPrivate ? 'member' : 'administrator';
    this.#spend = (this.isPrivate ? privateBudget : groupBudget)(world.now);
  }

  get topics() {
    return [...this.#topics.values()].filter((topic) => !topic.deleted);
  }

  createTopic(name) {
    const topic = this.addTopic(acceptTopicName(name), this.#world.owner);
    this.#world.changed();
    return topic;
  }

  /** Takes Bot API names, such as `can_manage_topics: false`. `status: 'member'` demotes the bot. */
  setRights({ status = this.#status, ...rights }) {
    const before = this.botMember;
    this.#status = status;
    Object.assign(this.#rights, rights);
    this.announceMembership(before);
  }

  /** The topics come back as they were with `enableTopics`. */
  disableTopics() {
    this.info.is_forum = undefined;
    this.hasTopics = false;
  }

  /** Returns the chat that has the topics: a basic group becomes a supergroup with a new id. */
  enableTopics() {
    if (this.info.type === 'supergroup') {
      this.info.is_forum = true;
      this.hasTopics = true;
      return this;
    }
    const world = this.#world;
    const successor = new Chat(world, { id: this.id - 1e12, type: 'supergroup', title: this.title, is_forum: true });
    successor.#status = this.#status;
    successor.#rights = { ...this.#rights };
    world.chats.set(successor.id, successor);
    this.migratedTo = successor.id;
    this.general.postService(world.owner, { migrate_to_chat_id: successor.id });
    successor.general.postService(world.owner, { migrate_from_chat_id: this.id });
    world.changed();
    return successor;
  }

  /** In the private chat, the owner blocks the bot. */
  kickBot() {
    this.setRights({ status: 'kicked' });
  }

  // The rest serves the emulator's own methods.

  get botMember() {
    const member = { status: this.#status, user: this.#world.botUser };
    if (this.#status === 'kicked') return { ...member, until_date: 0 };
    if (this.#status !== 'administrator') return member;
    return { ...member, can_be_edited: false, is_anonymous: false, can_manage_chat: true, ...this.#rights };
  }

  botMay(right) {
    if (this.isPrivate) return true;
    return this.#rights[right] && (this.#status === 'administrator' || !ADMIN_RIGHTS.includes(right));
  }

  announceMembership(before) {
    const world = this.#world;
    world.updates.push('my_chat_member', {
      chat: this.info,
      from: world.owner,
      date: world.unixTime(),
      old_chat_member: before,
      new_chat_member: this.botMember,
    });
    world.changed();
  }

  spendBudget() {
    if (this.#world.flood) this.#spend();
  }

  addTopic(name, creator, iconColor = 0x6fb9f0) {
    if (!this.hasTopics || (this.isPrivate && !this.#world.bot.has_topics_enabled))
      throw badRequest('the chat is not a forum');
    const id = this.isPrivate ? FIRST_PRIVATE_TOPIC_ID + this.#topics.size : this.#nextMessageId;
    const topic = new Topic(this.#world, this, { id, name, iconColor, createdByBot: creator.is_bot });
    this.#topics.set(id, topic);
    topic.postService(creator, { forum_topic_created: { name, icon_color: iconColor } });
    return topic;
  }

  /** Finds deleted topics too. */
  topicById(id) {
    return this.#topics.get(Number(id));
  }

  addRecord(create) {
    const record = create(this.#nextMessageId++);
    this.#records.set(record.id, record);
    return record;
  }

  continueAt(messageId) {
    this.#nextMessageId = messageId;
  }

  recordById(id) {
    const record = this.#records.get(Number(id));
    return record?.deleted ? undefined : record;
  }

  /** Privacy mode: unless it is an admin, a bot in a group gets only commands, replies to itself and service messages. */
  deliver(record, type = 'message') {
    if (this.#status === 'kicked') return;
    const isForBot = record.service || record.text.startsWith('/') || this.recordById(record.replyToId)?.fromBot;
    const readsAll = this.#status === 'administrator' || this.#world.bot.can_read_all_group_messages;
    if (this.isPrivate || readsAll || isForBot) {
      this.#world.updates.push(type, record.toApi());
    }
  }
}
