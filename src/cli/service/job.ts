import { isAbsolute } from 'node:path';
import { fileURLToPath } from 'node:url';
import { structuredAgents } from '../../agents/all.js';
import { loadMachineSettings, loadSettings } from '../../config/settings.js';
import { absolutePath, findSetting, readLayers, type SettingSources } from '../../config/sources.js';
import { UserError } from '../../system/user-error.js';
import { type Job, nodeWords } from './manager.js';

/** What a service manager does not pass on, and is no secret. */
const carried = ['SHELL', 'LANG', 'LC_ALL', 'TMUX_TMPDIR', 'NODE_EXTRA_CA_CERTS'];
const setting = /^(PANEGRAM_|CCGRAM_|TELEGRAM_|AUTOCLOSE_|(ALLOWED_USERS|TMUX_SESSION_NAME|HTTPS_PROXY|NO_PROXY)$)/i;

/** The service for these settings, and the names of those that it will not see. Throws when it could not start. */
export function planJob(sources: SettingSources, script: URL, isNode: boolean): { job: Job; unseen: string[] } {
  const { environment } = sources;
  const { directory, layers } = readLayers(sources);
  const files = layers.slice(1);
  const stranded = ['TELEGRAM_BOT_TOKEN', 'ALLOWED_USERS'].filter(
    (name) => !isNode && findSetting(layers, name) && !findSetting(files, name),
  );
  if (stranded.length > 0) {
    throw new UserError(
      `A service cannot see this shell’s environment, and no secret goes in its file.\nPut ${stranded.join(' and ')} in ${directory}/.env, or run: panegram setup`,
    );
  }
  const envFile = sources.envFile && absolutePath(sources.envFile, '.', environment);
  (isNode ? loadMachineSettings : loadSettings)({ environment: { HOME: environment.HOME }, directory, envFile });

  const main = fileURLToPath(script);
  const words = isNode ? nodeWords(directory) : ['--dir', directory];
  // Without the `--`, Node acts on --env-file itself.
  const command = [process.execPath, '--', main, ...words, ...(envFile ? ['--env-file', envFile] : [])];
  // npm puts a project's programs on the PATH while it runs a script.
  const folders = environment.PATH?.split(':').filter(
    (folder) => isAbsolute(folder) && !folder.includes('/node_modules/'),
  );
  const names = [...carried, ...structuredAgents.flatMap(({ variables }) => variables)];
  const variables = Object.fromEntries(names.flatMap((name) => (environment[name] ? [[name, environment[name]]] : [])));
  const unseen = Object.keys(environment).filter(
    (name) =>
      setting.test(name) &&
      !name.endsWith('_DIR') &&
      environment[name]?.trim() &&
      environment[name].trim() !== findSetting(files, name.toUpperCase().replace(/^CCGRAM_/, 'PANEGRAM_'))?.value,
  );
  return { job: { command, directory, environment: { ...variables, PATH: [...new Set(folders)].join(':') } }, unseen };
}
