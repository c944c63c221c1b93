import { badRequest } from './api-error.ts';
import { findChat } from './chat.ts';

/** The methods that change no message and no topic. */
export const botMethods = {
  getMe: (world) => world.bot,

  getChat: (world, { chat_id }) => ({
    ...findChat(world, chat_id, { reading: true }).info,
    accent_color_id: 0,
    max_reaction_count: 11,
  }),

  getChatMember(world, { chat_id, user_id }) {
    const chat = findChat(world, chat_id);
    if (Number(user_id) === world.bot.id) return chat.botMember;
    const user = [world.owner, world.stranger].find(({ id }) => id === Number(user_id));
    if (!user) throw badRequest('member not found');
    if (chat.isPrivate) return { status: user === world.owner ? 'member' : 'left', user };
    return user === world.owner ? { status: 'creator', user, is_anonymous: false } : { status: 'member', user };
  },

  getUpdates: (world, params, { gone }) => world.updates.poll(params, { gone, onWait: world.changed }),

  /** Only the conflict with polling is emulated: the URL is never called. */
  setWebhook(world, params) {
    world.updates.setWebhook(params);
    return true;
  },

  getWebhookInfo: (world) => world.updates.webhookInfo,

  deleteWebhook(world, { drop_pending_updates }) {
    world.updates.setWebhook({ drop_pending_updates });
    return true;
  },

  setMyCommands(world, { commands = [], scope }) {
    if (scope?.chat_id !== undefined) findChat(world, scope.chat_id);
    if (commands.length > 100) throw badRequest('BOT_COMMANDS_TOO_MUCH');
    for (const { command = '', description = '' } of commands) {
      if (!/^[a-z0-9_]{1,32}$/.test(command)) throw badRequest('BOT_COMMAND_INVALID');
      if (description.trim() === '') throw badRequest('command description must be non-empty');
      if ([...description].length > 256) throw badRequest('command description length must not exceed 256');
    }
    world.menus = { ...world.menus, [JSON.stringify(scope)]: commands };
    return true;
  },

  getMyCommands: (world, { scope }) => world.menus?.[JSON.stringify(scope)] ?? [],

  answerCallbackQuery(world, params) {
    world.updates.answerCallback(params);
    return true;
  },

  getFile: (world, { file_id }) => world.files.link(file_id),
};
