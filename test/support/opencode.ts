import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { relayPorts } from './port-relay.ts';
import { modulesOf } from './programs.ts';

const model = { limit: { context: 100_000, output: 4000 }, cost: { input: 3, output: 15 } };

/** How the tests work the real OpenCode at the desk. */
export const opencode = {
  name: 'opencode',
  label: 'OpenCode',
  command: 'opencode --port 0',
  ready: /Build · m\d/,
  /** It takes eight seconds of processor time to draw itself. */
  startMs: 70_000,
  asksPermission: /Permission required/,
  alwaysButton: /^(1\. |Always)/,
  newConversation: '/clear',
  look: (path) => ({ tool: 'read', input: { filePath: path } }),
  quit: 'exit',

  async answerAtDesk(pane, verdict) {
    await pane.shows(this.asksPermission);
    await pane.press(verdict === 'allow' ? 'Enter' : 'Escape');
  },

  /** Call before the desk opens its first window, which fixes tmux's environment. */
  install(desk, settings = {}, age = 'newest') {
    const options = { baseURL: `${desk.modelUrl}/v1`, apiKey: 'made-up' };
    const config = {
      model: 'mock/m1',
      autoupdate: false,
      share: 'disabled',
      snapshot: false,
      enabled_providers: ['mock'],
      permission: { bash: { '*': 'ask', 'ls *': 'allow' }, edit: 'ask' },
      provider: { mock: { npm: '@ai-sdk/openai-compatible', options, models: { m1: model, m2: model } } },
      ...settings,
    };
    const directory = join(desk.home, '.config/opencode');
    mkdirSync(join(directory, 'node_modules'), { recursive: true });
    writeFileSync(join(directory, 'opencode.json'), JSON.stringify(config));
    // With these it takes its plugin package for installed, and does not try to fetch it at each start.
    const dependencies = { '@opencode-ai/plugin': '*' };
    writeFileSync(join(directory, 'package.json'), JSON.stringify({ dependencies }));
    writeFileSync(join(directory, 'package-lock.json'), JSON.stringify({ packages: { '': { dependencies } } }));
    writeFileSync(join(desk.root, 'models.json'), '{}');
    desk.relay = relayPorts(desk, 'opencode', join(modulesOf(age), '.bin/opencode'));
    Object.assign(desk.env, {
      OPENCODE_SERVER_PASSWORD: 'made-up-password',
      OPENCODE_DISABLE_AUTOUPDATE: '1',
      OPENCODE_DISABLE_MODELS_FETCH: '1',
      OPENCODE_DISABLE_LSP_DOWNLOAD: '1',
      OPENCODE_DISABLE_DEFAULT_PLUGINS: '1',
      // These three shorten its start: no catalogue of models, no file index, no file watcher.
      OPENCODE_MODELS_PATH: join(desk.root, 'models.json'),
      OPENCODE_DISABLE_FFF: '1',
      OPENCODE_EXPERIMENTAL_DISABLE_FILEWATCHER: '1',
      npm_config_registry: desk.modelUrl,
    });
  },
};
