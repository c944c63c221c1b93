import { readEnvText } from './env-file.js';
import { languageProviders } from './services.js';
import type { Layer } from './sources.js';
import { closest } from './spelling.js';

const ofService = (service: string): string[] =>
  ['PROVIDER', 'BASE_URL', 'API_KEY', 'MODEL', 'TIMEOUT'].map((part) => `${service}_${part}`);

/** Every setting but the agents' commands. A test keeps it in step with the reference. */
export const settingNames = [
  ...['TELEGRAM_BOT_TOKEN', 'TELEGRAM_API_ROOT', 'ALLOWED_USERS', 'TMUX_SESSION_NAME', 'HTTPS_PROXY', 'NO_PROXY'],
  ...['AUTOCLOSE_DONE_MINUTES', 'AUTOCLOSE_DEAD_MINUTES'],
  ...[
    ...['GROUP_ID', 'DIR', 'TMUX_SOCKET', 'TMUX_SESSION', 'WATCH', 'PROVIDER', 'MASK_SECRETS', 'LOG_LEVEL'],
    ...['LIVE_VIEW_INTERVAL', 'LIVE_VIEW_TIMEOUT', 'DESK_SECONDS', 'REMINDER_MINUTES', 'QUIET_HOURS'],
    ...[
      'HOST_NAME',
      'LINK_TIMEOUT',
      'WORKFLOW_AGENTS',
      'TIME_ZONE',
      'RELAY_BELLS',
      'STALL_MINUTES',
      'KEEP_AWAKE',
      'BROWSER',
      'PREVIEW_TIMEOUT',
      'WHISPER_LANGUAGE',
      ...ofService('WHISPER'),
      ...ofService('LLM'),
    ],
  ].map((name) => `PANEGRAM_${name}`),
];

/** Other programs' names for the same things. */
const synonyms: Record<string, string> = {
  BOT_TOKEN: 'TELEGRAM_BOT_TOKEN',
  TELEGRAM_TOKEN: 'TELEGRAM_BOT_TOKEN',
  ALLOWED_USER_IDS: 'ALLOWED_USERS',
  CHAT_ID: 'PANEGRAM_GROUP_ID',
  TELEGRAM_CHAT_ID: 'PANEGRAM_GROUP_ID',
};

/** What was meant as a setting and has no effect, each with the way to mend it. No value is shown. */
export function ignoredSettings(layers: Layer[]): string[] {
  return layers.flatMap(({ origin, file, values }) => {
    // The environment is full of other programs' variables.
    const names = Object.keys(values).filter((name) => values[name] && (file || name.startsWith('PANEGRAM_')));
    const misspelt = names.flatMap((name) => {
      const meant = meantBy(name);
      return meant ? `${name} (from ${origin}) is not a setting. Did you mean ${meant}?` : [];
    });
    return [...misspelt, ...(file ? unreadLines(file, values) : [])];
  });
}

function meantBy(written: string): string | undefined {
  const vendorKeys = Object.values(languageProviders).flatMap(({ keyVariable }) => keyVariable ?? []);
  const known = [...settingNames, ...vendorKeys];
  const name = written.replace(/^CCGRAM_/, 'PANEGRAM_');
  if (known.includes(name) || /^(PANEGRAM_\w+_COMMAND|https?_proxy|HTTP_PROXY|no_proxy)$/.test(name)) return undefined;
  const bare = name.toUpperCase().replace(/^PANEGRAM_/, '');
  const command = `PANEGRAM_${bare.replace(/_[^_]*$/, '')}_COMMAND`;
  return (
    synonyms[bare] ??
    closest(name, [...settingNames, command]) ??
    known.find((each) => each === bare || each === `PANEGRAM_${bare}`)
  );
}

/** dotenv passes over a line that it cannot read, such as one written for another shell. */
function unreadLines(file: string, values: NodeJS.ProcessEnv): string[] {
  return (readEnvText(file) ?? '').split('\n').flatMap((line, index) => {
    const words: string[] = line.replace(/[#=].*/, '').match(/\w+/g) ?? [];
    const name = words.find((word) => settingNames.includes(word) && values[word] === undefined);
    return name ? `Line ${index + 1} of ${file} is not read. Write it as ${name}=value, or start it with #.` : [];
  });
}
