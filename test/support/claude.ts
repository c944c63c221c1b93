import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { modulesOf } from './programs.ts';

const madeUpKey = 'sk-ant-made-up-key-00000000000000000000';

/** How the contract suite, the demo and the benchmark work the real Claude Code at the desk. */
export const claude = {
  name: 'claude',
  label: 'Claude Code',
  command: 'claude --permission-mode default',
  ready: /manual mode on|\? for shortcuts/,
  asksPermission: /Do you want to/,
  alwaysButton: /^(1\. |Always|Yes, and don)/,
  newConversation: '/clear',
  look: (path) => ({ tool: 'Read', input: { file_path: path } }),
  quit: '/exit',

  async answerAtDesk(pane, verdict) {
    await pane.shows(this.asksPermission);
    // Nothing on screen tells when a new dialog stops ignoring keys, which is within 300 ms.
    await sleep(400);
    await pane.press(verdict === 'allow' ? '1' : 'Escape');
  },

  /** Call before the desk opens its first window, which fixes tmux's environment. */
  install(desk, settings = {}, age = 'newest') {
    const state = {
      hasCompletedOnboarding: true,
      customApiKeyResponses: { approved: [madeUpKey.slice(-20)] },
      projects: { [desk.project]: { hasTrustDialogAccepted: true } },
    };
    writeFileSync(join(desk.home, '.claude.json'), JSON.stringify(state));
    mkdirSync(join(desk.home, '.claude'));
    writeFileSync(join(desk.home, '.claude/settings.json'), JSON.stringify({ tui: 'default', ...settings }));
    Object.assign(desk.env, {
      PATH: `${modulesOf(age)}/.bin:${desk.env.PATH}`,
      ANTHROPIC_BASE_URL: desk.modelUrl,
      ANTHROPIC_API_KEY: madeUpKey,
      CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: '1',
      CLAUDE_CODE_ENABLE_TODO_TOOLS: '1',
      CLAUDE_CODE_MAX_RETRIES: '0',
      DISABLE_AUTOUPDATER: '1',
    });
  },
};
