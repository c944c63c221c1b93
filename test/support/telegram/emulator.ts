import { Changes } from './changes.ts';
import { Chat } from './chat.ts';
import { describeState } from './describe-state.ts';
import { Faults } from './faults.ts';
import { Files } from './files.ts';
import { listen } from './http-server.ts';
import { restore } from './snapshot.ts';
import { Updates } from './updates.ts';

const FIRST_GROUP_ID = -1002000000001;

/** Starts a Bot API server on loopback, and returns the handles through which a test plays the people in its chats. */
export async function startTelegram({ flood = true } = {}) {
  const changes = new Changes();
  const world = createWorld(flood, () => changes.announce());
  const group = addGroup(world, true);
  const { id, first_name } = world.owner;
  const privateChat = addChat(world, { id, type: 'private', first_name });
  const server = await listen(world);

  return {
    apiRoot: server.url,
    token: world.token,
    bot: world.bot,
    owner: world.owner,
    stranger: world.stranger,
    calls: world.calls,
    /** How many updates the bot has yet to confirm. */
    get unconfirmedUpdates() {
      return world.updates.webhookInfo.pending_update_count;
    },
    group,
    privateChat,
    addGroup({ forum = true } = {}) {
      const added = addGroup(world, forum);
      added.announceMembership({ status: 'left', user: world.botUser });
      return added;
    },
    /** A group as Telegram's apps first make it: not a supergroup, and without topics. */
    addBasicGroup: () => addChat(world, { id: -4000000000 - world.chats.size, type: 'group', title: 'Basic' }),
    /** The switches in BotFather, by their names in getMe, such as `has_topics_enabled` for Threaded Mode. */
    configureBot: (switches) => void Object.assign(world.bot, switches),
    /** As in May 2026, a message for a deleted private topic lands outside it, without an error. */
    misplaceMessages: () => void Object.assign(world, { misplacesMessages: true }),
    /** As a self-hosted server: with `--local` it saves files in the folder, and without it serves none. */
    hostOneself: ({ folder }) => world.files.hostOneself(folder),
    advanceClock(ms) {
      world.clockOffset += ms;
      world.changed();
    },
    /** Loads the result of `snapshotOf` into the private chat, which must still be empty. */
    restore: (snapshot) => restore(world, snapshot),
    fault: (rule) => world.faults.add(rule),
    onChange: (listener) => changes.subscribe(listener),
    until: (condition, { timeout = 40_000 } = {}) => changes.until(condition, timeout, () => describeState(world)),
    close: server.close,
  };
}

function createWorld(flood, changed) {
  const botUser = { id: 7000000001, is_bot: true, first_name: 'Panegram', username: 'panegram_test_bot' };
  const now = () => performance.timeOrigin + performance.now() + world.clockOffset;
  const world = {
    token: `${botUser.id}:${'AAMadeUpForTheEmulator'.padEnd(35, '0')}`,
    botUser,
    bot: {
      ...botUser,
      can_join_groups: true,
      can_read_all_group_messages: false,
      supports_inline_queries: false,
      can_connect_to_business: false,
      has_main_web_app: false,
      has_topics_enabled: true,
      allows_users_to_create_topics: true,
    },
    owner: { id: 100000001, is_bot: false, first_name: 'Owner', language_code: 'en' },
    stranger: { id: 100000002, is_bot: false, first_name: 'Stranger', language_code: 'en' },
    flood,
    clockOffset: 0,
    now,
    unixTime: () => Math.floor(now() / 1000),
    changed,
    chats: new Map(),
    calls: [],
    faults: new Faults(),
    files: new Files(now),
    updates: new Updates(now),
  };
  return world;
}

function addGroup(world, forum) {
  const earlier = [...world.chats.values()].filter((chat) => !chat.isPrivate).length;
  const title = earlier === 0 ? 'Agents' : `Group ${earlier + 1}`;
  return addChat(world, { id: FIRST_GROUP_ID - earlier, type: 'supergroup', title, ...(forum && { is_forum: true }) });
}

function addChat(world, info) {
  const chat = new Chat(world, info);
  world.chats.set(chat.id, chat);
  return chat;
}
