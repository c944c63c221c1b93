import { hostname } from 'node:os';
import { join } from 'node:path';
import * as v from 'valibot';
import { hideBotTokens, holdsBotToken, secretsIn } from '../system/secrets.js';
import { UserError } from '../system/user-error.js';
import { ignoredSettings } from './names.js';
import { proxySecrets, readProxy } from './proxy.js';
import * as schemas from './schemas.js';
import { languageProviders, type Read, readService, type Service, whisperProviders } from './services.js';
import { absolutePath, findSetting, type Layer, readLayers, type SettingSources } from './sources.js';

export { withoutSecrets } from '../system/secrets.js';
export { loadDirectory, type SettingSources } from './sources.js';

const required = ['TELEGRAM_BOT_TOKEN', 'ALLOWED_USERS'];

/** The way to Telegram. */
export interface Connection {
  /** Has no trailing slash. */
  apiRoot: string;
  /** The HTTP proxy that leads there. It may hold a password. */
  proxy: string | undefined;
}

/** What a machine needs to follow its agents. A node has no other settings. */
export interface MachineSettings {
  hostName: string;
  /** An absolute path. */
  directory: string;
  /** A name, as for `tmux -L`, or an absolute path, as for `tmux -S`. */
  tmuxSocket: string | undefined;
  /** Patterns for tmux session names, in which `*` stands for any text. */
  watch: string[];
  logLevel: 'debug' | 'info' | 'warn' | 'error';
  /** Where new windows open. */
  tmuxSession: string;
  /** By agent: the shell words that replace its own command. */
  commands: Record<string, string>;
  keepAwake: boolean;
  /** Without a browser, an installed one is looked for. */
  preview: { browser: string | undefined; timeoutMs: number };
  /** Values that must reach no log and no chat. */
  secrets: string[];
}

export interface Settings extends MachineSettings, Connection {
  botToken: string;
  allowedUsers: number[];
  chatId: number | undefined;
  /** How long another machine may be silent before it counts as unreachable. */
  linkTimeoutMs: number;
  /** How many agents of workflows may work at once. */
  workflowAgents: number;
  /** Whether text that looks like a key or a token is masked in the chat. */
  maskSecrets: boolean;
  /** The agent that a new session gets when none is named. */
  provider: string;
  /** For new schedules. Without it, this machine's. */
  timeZone: string | undefined;
  /** Absent when no language model is set. */
  llm: Service | undefined;
  attention: {
    /** How long after a key someone counts as being at the desk, and how long a prompt then waits before it rings. */
    deskMs: number;
    /** Zero is off. */
    reminderMs: number;
    /** How long a working agent may show nothing before that is reported. Zero is off. */
    stallMs: number;
    /** Minutes since midnight. */
    quietHours: { from: number; to: number } | undefined;
    relayAlerts: boolean;
  };
  /** Zero is off. */
  autoClose: { doneMs: number; deadMs: number };
  liveView: { intervalMs: number; timeoutMs: number };
  /** Absent when voice is off. */
  whisper: (Service & { language: string | undefined }) | undefined;
}

/** Reads and checks the settings. Throws one UserError that lists every problem. */
export function loadSettings(sources: SettingSources): Settings {
  const { directory, layers } = readLayers(sources);
  const problems = missingSettings(layers, sources.envFile ?? join(directory, '.env'));
  const read = <Value>(name: string, schema: v.GenericSchema<string, Value>): Value | undefined =>
    readSetting(layers, name, schema, problems);

  const botToken = read('TELEGRAM_BOT_TOKEN', schemas.botToken);
  const allowedUsers = read('ALLOWED_USERS', schemas.allowedUsers);
  const whisper = readService('PANEGRAM_WHISPER', whisperProviders, read, problems);
  const optional = {
    ...readMachine(read, layers, sources),
    ...readConnection(read),
    linkTimeoutMs: (read('PANEGRAM_LINK_TIMEOUT', schemas.seconds) ?? 20) * 1000,
    workflowAgents: read('PANEGRAM_WORKFLOW_AGENTS', schemas.agentCount) ?? 4,
    chatId: read('PANEGRAM_GROUP_ID', schemas.chatId),
    liveView: {
      intervalMs: (read('PANEGRAM_LIVE_VIEW_INTERVAL', schemas.seconds) ?? 5) * 1000,
      timeoutMs: (read('PANEGRAM_LIVE_VIEW_TIMEOUT', schemas.seconds) ?? 300) * 1000,
    },
    provider: read('PANEGRAM_PROVIDER', schemas.text)?.toLowerCase() ?? 'claude',
    timeZone: read('PANEGRAM_TIME_ZONE', schemas.timeZone),
    llm: readService('PANEGRAM_LLM', languageProviders, read, problems),
    autoClose: {
      doneMs: (read('AUTOCLOSE_DONE_MINUTES', schemas.minutes) ?? 0) * 60_000,
      deadMs: (read('AUTOCLOSE_DEAD_MINUTES', schemas.minutes) ?? 60) * 60_000,
    },
    attention: {
      deskMs: (read('PANEGRAM_DESK_SECONDS', schemas.seconds) ?? 30) * 1000,
      reminderMs: (read('PANEGRAM_REMINDER_MINUTES', schemas.minutes) ?? 10) * 60_000,
      stallMs: (read('PANEGRAM_STALL_MINUTES', schemas.minutes) ?? 15) * 60_000,
      quietHours: read('PANEGRAM_QUIET_HOURS', schemas.hours),
      relayAlerts: read('PANEGRAM_RELAY_BELLS', schemas.flag) ?? true,
    },
    maskSecrets: read('PANEGRAM_MASK_SECRETS', schemas.flag) ?? true,
    whisper: whisper && { ...whisper, language: read('PANEGRAM_WHISPER_LANGUAGE', schemas.language) },
  };

  if (botToken === undefined || allowedUsers === undefined || problems.length > 0) {
    throw new UserError(hideBotTokens([...new Set(problems)].join('\n\n')));
  }
  const secrets = [
    ...proxySecrets(layers),
    ...secretsIn(layers.map(({ values }) => values)),
    ...[whisper, optional.llm].flatMap((service) => service?.apiKey ?? []),
  ];
  return { botToken, allowedUsers, directory, ...optional, secrets };
}

/** For a node, and for commands that need nothing of Telegram. */
export function loadMachineSettings(sources: SettingSources): MachineSettings {
  const { directory, layers } = readLayers(sources);
  const problems: string[] = [];
  const settings = readMachine((name, schema) => readSetting(layers, name, schema, problems), layers, sources);
  if (problems.length > 0) throw new UserError(hideBotTokens(problems.join('\n\n')));
  return { ...settings, directory, secrets: secretsIn(layers.map(({ values }) => values)) };
}

/** For setup, which talks to Telegram before the other settings exist. */
export function loadConnection(sources: SettingSources): Connection {
  const { layers } = readLayers(sources);
  const problems: string[] = [];
  const connection = readConnection((name, schema) => readSetting(layers, name, schema, problems));
  if (problems.length > 0) throw new UserError(hideBotTokens(problems.join('\n\n')));
  return connection;
}

/** What Panegram passes over in its settings, though it was probably meant for it. */
export function settingWarnings(sources: SettingSources): string[] {
  return ignoredSettings(readLayers(sources).layers);
}

export function needsSetup(sources: SettingSources): boolean {
  const { layers } = readLayers(sources);
  return required.some((name) => !findSetting(layers, name));
}

function readMachine(
  read: Read,
  layers: Layer[],
  sources: SettingSources,
): Omit<MachineSettings, 'directory' | 'secrets'> {
  read('PANEGRAM_DIR', schemas.text);
  return {
    hostName: read('PANEGRAM_HOST_NAME', schemas.hostName) ?? systemName(),
    tmuxSocket: socketNameOrPath(read('PANEGRAM_TMUX_SOCKET', schemas.text), layers, sources),
    watch: read('PANEGRAM_WATCH', schemas.watch) ?? ['*'],
    tmuxSession:
      read('PANEGRAM_TMUX_SESSION', schemas.tmuxSession) ??
      read('TMUX_SESSION_NAME', schemas.tmuxSession) ??
      'panegram',
    commands: agentCommands(layers),
    keepAwake: read('PANEGRAM_KEEP_AWAKE', schemas.flag) ?? false,
    preview: {
      browser: read('PANEGRAM_BROWSER', schemas.text),
      timeoutMs: (read('PANEGRAM_PREVIEW_TIMEOUT', schemas.seconds) ?? 20) * 1000,
    },
    logLevel: read('PANEGRAM_LOG_LEVEL', schemas.logLevel) ?? 'info',
  };
}

/** The machine's own name, as far as it fits the rule for one. */
function systemName(): string {
  const name = (hostname().split('.')[0] ?? '').toLowerCase().replace(/[^a-z0-9]+/g, '-');
  return name.replace(/^[^a-z]+/, '').slice(0, 24) || 'hub';
}

function agentCommands(layers: Layer[]): Record<string, string> {
  const names = layers
    .flatMap(({ values }) => Object.keys(values))
    .flatMap((key) => /^(?:PANEGRAM|CCGRAM)_(\w+)_COMMAND$/.exec(key)?.[1] ?? []);
  const entries = names.map((name) => [
    name.toLowerCase().replaceAll('_', '-'),
    findSetting(layers, `PANEGRAM_${name}_COMMAND`)?.value,
  ]);
  return Object.fromEntries(entries.filter(([, command]) => command));
}

function missingSettings(layers: Layer[], file: string): string[] {
  const missing = required.filter((name) => !findSetting(layers, name));
  if (missing.length === 0) return [];
  return [
    [
      ...missing.map((name) => `${name} is not set.`),
      ...ignoredSettings(layers),
      'Run `panegram setup` in a terminal: it takes a token from @BotFather and learns the rest.',
      `Or set ${missing.length > 1 ? 'them' : 'it'} in ${file} or in the environment.`,
      'To try Panegram without a Telegram account, run `npm run demo` in a checkout.',
    ].join('\n'),
  ];
}

function readConnection(read: Read): Connection {
  const apiRoot = read('TELEGRAM_API_ROOT', schemas.apiRoot) ?? 'https://api.telegram.org';
  return { apiRoot, proxy: readProxy(apiRoot, read) };
}

function readSetting<Value>(
  layers: Layer[],
  name: string,
  schema: v.GenericSchema<string, Value>,
  problems: string[],
): Value | undefined {
  const found = findSetting(layers, name);
  if (!found) return undefined;
  const subject = `${found.name} (from ${found.layer.origin})`;
  if (name !== 'TELEGRAM_BOT_TOKEN' && holdsBotToken(found.value)) {
    problems.push(`${subject} holds a bot token. Move it to TELEGRAM_BOT_TOKEN.`);
    return undefined;
  }
  if (found.value.includes('\ufffd')) {
    problems.push(`${subject} holds bytes that are not UTF-8. Save it again as UTF-8.`);
    return undefined;
  }
  const result = v.safeParse(schema, found.value);
  if (result.success) return result.output;
  problems.push(...result.issues.map(({ message }) => `${subject} ${message}`));
  return undefined;
}

function socketNameOrPath(socket: string | undefined, layers: Layer[], sources: SettingSources): string | undefined {
  if (!socket?.includes('/')) return socket;
  const base = findSetting(layers, 'PANEGRAM_TMUX_SOCKET')?.layer.base ?? '.';
  return absolutePath(socket, base, sources.environment);
}
