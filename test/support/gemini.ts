import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { modulesOf } from './programs.ts';
import { until } from './until.ts';

const allowLs = '[[rule]]\ntoolName = "run_shell_command"\ncommandPrefix = "ls"\ndecision = "allow"\npriority = 100\n';

/** How the contract suite works the real Gemini CLI at the desk. */
export const gemini = {
  name: 'gemini',
  label: 'Gemini CLI',
  command: 'gemini',
  ready: /Type your message/,
  asksPermission: /Allow execution of/,
  alwaysButton: /^(1\. |Always|Allow .* this session)/,
  newConversation: '/clear',
  look: (path) => ({ tool: 'read_file', input: { file_path: path } }),
  quit: '/quit',
  holdsForDraft: true,

  /** An Enter within 40 ms of a paste only adds a line, and nothing on screen tells when that time is over. */
  async submit(pane, text) {
    await pane.paste(text);
    await until(async () => (await pane.screen()).includes(text));
    await sleep(300);
    await pane.press('Enter');
  },

  async answerAtDesk(pane, verdict) {
    await pane.shows(this.asksPermission);
    await pane.press(verdict === 'allow' ? '1' : 'Escape');
  },

  /** Call before the desk opens its first window, which fixes tmux's environment. */
  install(desk, settings = {}, age = 'newest') {
    const quiet = {
      general: { enableAutoUpdate: false, enableAutoUpdateNotification: false },
      privacy: { usageStatisticsEnabled: false },
      telemetry: { enabled: false },
      security: { auth: { selectedType: 'gemini-api-key' } },
      model: { name: 'gemini-3.8-flash' },
    };
    mkdirSync(join(desk.home, '.gemini/policies'), { recursive: true });
    writeFileSync(join(desk.home, '.gemini/policies/ls.toml'), allowLs);
    writeFileSync(join(desk.home, '.gemini/settings.json'), JSON.stringify({ ...quiet, ...settings }));
    Object.assign(desk.env, {
      PATH: `${modulesOf(age)}/.bin:${desk.env.PATH}`,
      GOOGLE_GEMINI_BASE_URL: desk.modelUrl,
      GEMINI_API_KEY: 'made-up',
      GEMINI_CLI_TRUST_WORKSPACE: 'true',
      // These two shorten the start. The normal launcher has a test of its own.
      GEMINI_CLI_NO_RELAUNCH: 'true',
      NODE_COMPILE_CACHE: join(modulesOf(age), '../compile-cache'),
    });
  },
};
