import { mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { loadDirectory, loadSettings, withoutSecrets } from '../../src/config/settings.js';
import { UserError } from '../../src/system/user-error.js';

const SECRET_HALF = 'AAmadeUpForTests_0123456789-abcdefg';
const TOKEN = `7000000001:${SECRET_HALF}`;
const REQUIRED = { TELEGRAM_BOT_TOKEN: TOKEN, ALLOWED_USERS: '11' };

let home;
beforeEach(() => {
  home = realpathSync(mkdtempSync(join(tmpdir(), 'panegram-settings-')));
  return () => rmSync(home, { recursive: true });
});

describe('sources', () => {
  test('a token and a user are enough', () => {
    expect(load(REQUIRED)).toEqual({
      botToken: TOKEN,
      allowedUsers: [11],
      apiRoot: 'https://api.telegram.org',
      chatId: undefined,
      directory: join(home, '.panegram'),
      hostName: expect.stringMatching(/^[a-z][a-z0-9-]{0,23}$/),
      linkTimeoutMs: 20_000,
      workflowAgents: 4,
      tmuxSocket: undefined,
      watch: ['*'],
      logLevel: 'info',
      maskSecrets: true,
      preview: { timeoutMs: 20_000 },
      keepAwake: false,
      attention: { deskMs: 30_000, reminderMs: 600_000, stallMs: 900_000, relayAlerts: true },
      autoClose: { doneMs: 0, deadMs: 3_600_000 },
      tmuxSession: 'panegram',
      provider: 'claude',
      commands: {},
      liveView: { intervalMs: 5000, timeoutMs: 300_000 },
      secrets: [TOKEN],
    });
  });

  test("the environment wins over --env-file, which wins over the directory's .env", () => {
    write('.panegram/.env', 'PANEGRAM_WATCH=weak\nPANEGRAM_GROUP_ID=-1\nPANEGRAM_LOG_LEVEL=debug');
    const envFile = write('given.env', 'PANEGRAM_WATCH=middle\nPANEGRAM_GROUP_ID=-2\nPANEGRAM_LOG_LEVEL=');
    const settings = load({ ...REQUIRED, CCGRAM_WATCH: 'a, b-*' }, { envFile });
    expect(settings).toMatchObject({ watch: ['a', 'b-*'], chatId: -2, logLevel: 'debug' });
    expect(process.env.PANEGRAM_GROUP_ID).not.toBe('-2');
  });

  test("a ccgram user's file works, but never lends its directory", () => {
    const envFile = write('ccgram.env', 'CCGRAM_GROUP_ID=-5\nCCGRAM_LOG_LEVEL=WARNING\nCCGRAM_DIR=/ccgram\nOTHER=1');
    const directory = join(home, '.panegram');
    expect(load(REQUIRED, { envFile })).toMatchObject({ chatId: -5, logLevel: 'warn', directory });
    expect(load({ ...REQUIRED, CCGRAM_GROUP_ID: '-5', PANEGRAM_GROUP_ID: '-6' }).chatId).toBe(-6);
  });

  test('a .env that lies in the current directory is not read', () => {
    const before = process.cwd();
    onTestFinished(() => process.chdir(before));
    process.chdir(dirname(write('project/.env', 'PANEGRAM_WATCH=project')));
    expect(load(REQUIRED).watch).toEqual(['*']);
  });

  test('the directory needs no token, and a path in a file starts from that file', () => {
    const envFile = write('checkout/.env', 'PANEGRAM_DIR=state');
    const environment = { HOME: home, PANEGRAM_DIR: '~/other' };
    expect(loadDirectory({ environment: { HOME: home }, envFile })).toBe(join(home, 'checkout/state'));
    expect(loadDirectory({ environment, envFile })).toBe(join(home, 'other'));
    expect(loadDirectory({ environment, envFile, directory: '/flag' })).toBe('/flag');
  });

  test('sockets and addresses are normalised', () => {
    expect(load({ ...REQUIRED, PANEGRAM_TMUX_SOCKET: 'work' }).tmuxSocket).toBe('work');
    expect(load({ ...REQUIRED, PANEGRAM_TMUX_SOCKET: '~/sock' }).tmuxSocket).toBe(join(home, 'sock'));
    expect(load({ ...REQUIRED, TELEGRAM_API_ROOT: 'http://localhost:8081/' }).apiRoot).toBe('http://localhost:8081');
  });

  test('every default in .env.example is the real default', () => {
    const example = readFileSync(new URL('../../.env.example', import.meta.url), 'utf8');
    const envFile = write('.env', example.replace(/^# (?=[A-Z_]+=)/gm, ''));
    expect(load(REQUIRED, { envFile })).toEqual({ ...load(REQUIRED), chatId: -1001234567890 });
  });
});

describe('a .env as people save it', () => {
  const clean = `TELEGRAM_BOT_TOKEN=${TOKEN}\nALLOWED_USERS=11,22\nPANEGRAM_WATCH=zoë’s\nPANEGRAM_GROUP_ID=-100\n`;
  const utf16 = (text) => Buffer.from(text, 'utf16le');

  test.each([
    ['UTF-8 with a BOM', `\ufeff${clean}`],
    ['UTF-16 LE', utf16(clean)],
    ['UTF-16 LE with a BOM', utf16(`\ufeff${clean}`)],
    ['UTF-16 BE', utf16(clean).swap16()],
    ['UTF-16 BE with a BOM', utf16(`\ufeff${clean}`).swap16()],
    ['CRLF', clean.replaceAll('\n', '\r\n')],
    ['CR', clean.replaceAll('\n', '\r')],
    ['export', clean.replace(/^(?=.)/gm, 'export ')],
    ['straight quotes', clean.replace(/=(.*)/g, '="$1"')],
    ['curly quotes and comments', clean.replace(/=(.*)/g, '=“$1” # it’s “mine”')],
    ['curly single quotes', clean.replace(/=(.*)/g, '=‘$1’')],
    ['trailing comments', clean.replaceAll('\n', ' # note\n')],
    ['no-break spaces', clean.replace(/=(.*)/g, '\u00a0=\u00a0$1\u00a0')],
    ['direction marks', clean.replace(/=(.*)/g, '=\u200e$1\u200b')],
    ['a typographic minus', clean.replace('-100', '−100')],
    ['semicolons', clean.replace('11,22', '11; 22;')],
    ['spaces', clean.replace('11,22', '11 22')],
    ['a JSON list', clean.replace('11,22', '["11", "22"]')],
  ])('%s', (_name, content) => {
    expect(load({}, { envFile: write('saved.env', content) })).toMatchObject({
      botToken: TOKEN,
      allowedUsers: [11, 22],
      watch: ['zoë’s'],
      chatId: -100,
    });
  });

  test('a legacy code page is refused where it would change a value', () => {
    const envFile = write('saved.env', Buffer.from('# é\nPANEGRAM_WATCH=café', 'latin1'));
    expect(refusal(REQUIRED, { envFile })).toMatch(/^PANEGRAM_WATCH .* as UTF-8\.$/);
  });
});

describe('problems', () => {
  test('a missing token comes with the way to get one, and the way to do without', () => {
    const message = refusal({});
    for (const part of ['@BotFather', join(home, '.panegram/.env'), 'npm run demo', 'ALLOWED_USERS is not set']) {
      expect(message).toContain(part);
    }
  });

  test('all are listed at once, each under the name and source it came from', () => {
    const envFile = write('given.env', 'CCGRAM_GROUP_ID=mine\nPANEGRAM_LOG_LEVEL=loud');
    const message = refusal({ ...REQUIRED, TELEGRAM_API_ROOT: 'localhost:8081' }, { envFile });
    expect(message.split('\n\n')).toEqual([
      expect.stringContaining('Use debug, info, warn or error'),
      expect.stringContaining('TELEGRAM_API_ROOT (from the environment)'),
      expect.stringContaining(`CCGRAM_GROUP_ID (from ${envFile}) holds "mine"`),
    ]);
  });

  test.each([
    ['@alice', 'a user name'],
    ['11,-1001234567890', 'PANEGRAM_GROUP_ID'],
    ['1087968824', 'anonymous admins'],
    ['136817688', 'channels'],
    ['1e9', 'not a user id'],
    ['0', 'not a user id'],
    ['99999999999999999', 'not a user id'],
    [', ;', 'holds no id'],
  ])('ALLOWED_USERS=%s is refused', (value, reason) => {
    expect(refusal({ ...REQUIRED, ALLOWED_USERS: value })).toContain(reason);
  });

  test('an --env-file must exist and be a file', () => {
    expect(refusal(REQUIRED, { envFile: join(home, 'absent') })).toContain('does not exist');
    expect(refusal(REQUIRED, { envFile: home })).toContain('Cannot read');
  });
});

describe('secrets', () => {
  test.each([
    ['TELEGRAM_BOT_TOKEN', `bot${TOKEN}`],
    ['ALLOWED_USERS', TOKEN],
    ['ALLOWED_USERS', SECRET_HALF],
    ['PANEGRAM_GROUP_ID', SECRET_HALF],
    ['PANEGRAM_DIR', TOKEN],
    ['PANEGRAM_TMUX_SOCKET', TOKEN],
    ['TELEGRAM_API_ROOT', `http://localhost/bot${TOKEN}`],
  ])('a token pasted into %s is not shown', (name, value) => {
    const message = refusal({ ...REQUIRED, [name]: value });
    expect(message).toContain(name);
    expect(message).not.toContain(SECRET_HALF);
  });

  test('are collected from every source, even when overridden', () => {
    write('.panegram/.env', 'TELEGRAM_BOT_TOKEN=1:old\nCCGRAM_LLM_API_KEY=llm\nPANEGRAM_LLM_API_KEY=');
    expect(load({ ...REQUIRED, PANEGRAM_WHISPER_API_KEY: 'voice' }).secrets).toEqual([TOKEN, 'voice', '1:old', 'llm']);
  });

  test("are kept from child processes, which still get the agents' own keys", () => {
    const kept = { PATH: '/bin', ANTHROPIC_API_KEY: 'agent', PANEGRAM_DIR: '/state' };
    const environment = { ...kept, TELEGRAM_BOT_TOKEN: TOKEN, PANEGRAM_LLM_API_KEY: 'a', CCGRAM_WHISPER_API_KEY: 'b' };
    expect(withoutSecrets(Object.freeze(environment))).toEqual(kept);
  });
});

function load(environment, flags = {}) {
  return loadSettings({ environment: Object.freeze({ HOME: home, ...environment }), ...flags });
}

function refusal(environment, flags) {
  try {
    load(environment, flags);
  } catch (error) {
    expect(error).toBeInstanceOf(UserError);
    return error.message;
  }
  throw new Error('Expected the settings to be refused');
}

function write(name, content) {
  const path = join(home, name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
  return path;
}
