import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { childrenOf, signal } from './desk.ts';
import { modulesOf } from './programs.ts';

/** How the contract suite works the real Codex at the desk. */
export const codex = {
  name: 'codex',
  label: 'Codex',
  command: 'codex',
  ready: /mock-model \w+ · /,
  asksPermission: /Press enter to confirm/,
  alwaysButton: /Always allow/,
  newConversation: '/clear',
  look: (path) => ({ tool: 'view_image', input: { path } }),
  quit: '/quit',
  messageCutsResponse: true,

  async answerAtDesk(pane, verdict) {
    await pane.shows(this.asksPermission);
    await pane.press(verdict === 'allow' ? 'y' : 'Escape');
  },

  /** Call before the desk opens its first window, which fixes tmux's environment. */
  install(desk, { config = '', trusted = true } = {}, age = 'newest') {
    const modules = modulesOf(age);
    const root = join(desk.home, '.codex');
    mkdirSync(join(root, 'app-server-daemon'), { recursive: true });
    writeFileSync(join(root, 'app-server-daemon/settings.json'), '{"updater":{"autoUpdateEnabled":false}}');
    const settings = [
      'model = "mock-model"',
      'model_provider = "mock"',
      'check_for_update_on_startup = false',
      'analytics.enabled = false',
      'feedback.enabled = false',
      'tools.update_plan.enabled = true',
      'features = { plugins = false, apps = false, daemon_updates = false, default_mode_request_user_input = true }',
      // Its sandbox would leave an empty .git in /tmp, which other agents then take for their repository.
      'sandbox_workspace_write.exclude_slash_tmp = true',
      `model_providers.mock = { name = "mock", base_url = "${desk.modelUrl}/v1", wire_api = "responses" }`,
      trusted ? `projects."${desk.project}".trust_level = "trusted"` : '',
      config,
    ];
    writeFileSync(join(root, 'config.toml'), settings.join('\n'));
    linkDaemonPackage(root, modules);
    desk.env.PATH = `${join(modules, '.bin')}:${desk.env.PATH}`;
    desk.beforeRemoval.push(() => stopDaemon(desk));
  },
};

export const codexWithoutDaemon = { ...codex, command: 'codex --no-daemon', messageCutsResponse: false };

/** The daemon outlives its terminals, and keeps its socket outside the home. */
export function stopDaemon(desk) {
  const pidFile = join(desk.home, '.codex/app-server-daemon/daemon.pid');
  const link = join(desk.home, '.codex/app-server-control/app-server-control.sock');
  const pid = existsSync(pidFile) && /"pid":(\d+)/.exec(readFileSync(pidFile, 'utf8'))?.[1];
  if (pid) for (const each of [...childrenOf(pid), Number(pid)]) signal(each, 'SIGKILL');
  rmSync(pidFile, { force: true });
  if (existsSync(link)) for (const suffix of ['', '.lock']) rmSync(readlinkSync(link) + suffix, { force: true });
}

/** Codex copies 400 MB into a home that has no package for its daemon. A link to the installed one does as well. */
function linkDaemonPackage(root, modules) {
  const vendor = join(modules, `@openai/codex-${process.platform}-${process.arch}/vendor`);
  const folder = join(root, 'packages/app-server-daemon');
  mkdirSync(folder, { recursive: true });
  symlinkSync(join(vendor, readdirSync(vendor)[0]), join(folder, 'current'));
}
