import { claude } from '../test/support/claude.ts';
import { openWorld } from '../test/support/world.ts';
import { teachChecked } from './checked.ts';
import { addLayout } from './layout.ts';
import { startPhone } from './phone.ts';
import { offerPullRequest } from './pull-request.ts';
import { createProject, teach } from './scripts.ts';
import { withShop } from './shop.ts';
import { leaveWorktree } from './worktree.ts';

/** The real bridge and the real Claude Code, between an emulated Telegram and a scripted model. */
export async function startDemo() {
  const world = await openWorld({ agent: claude });
  try {
    await createProject(world.desk);
    addLayout(world.desk);
    const checked = teachChecked(world.desk);
    await leaveWorktree(world.desk);
    const shipping = await offerPullRequest(world.desk);
    const command = withShop(world.desk, claude.command);
    const { pane } = await world.begin({ name: 'cart', command, columns: 80, rows: 30 });
    const suggestions = [
      ...teach(world.desk),
      ...shipping,
      checked,
      '/sessions',
      '/live',
      '/diff',
      '/preview',
      '/worktrees',
      '/panes',
      '/help',
    ].map((chip) => (typeof chip === 'string' ? { label: chip, text: chip } : chip));
    const readScreen = () => pane.screen().catch(() => 'The window is gone.');
    const phone = await startPhone({ telegram: world.telegram, chat: world.chat, suggestions, readScreen });
    return { ...world, url: phone.url, close: () => Promise.all([phone.close(), world.close()]) };
  } catch (error) {
    await world.close();
    throw error;
  }
}
