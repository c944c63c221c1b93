import * as v from 'valibot';
import { zoneCalled } from '../system/time-zones.js';

// Each message continues a sentence that starts with the setting's name and origin.

const FIND_YOUR_ID = 'Remove it and run `panegram setup`, which learns your id.';

/** Telegram puts these in `from` for every anonymous admin, and for everyone who writes as a channel. */
const SHARED_IDS = [1087968824, 136817688];

export const botToken = v.pipe(
  v.string(),
  v.regex(/^\d+:[\w-]+$/, 'is not a bot token. Copy the whole token from @BotFather: digits, a colon, then letters.'),
);

const userId = v.config(
  v.pipe(
    v.string(),
    v.check(
      (text) => !text.startsWith('@'),
      ({ input }) => `holds ${quoted(input)}, a user name, which can pass to someone else. ${FIND_YOUR_ID}`,
    ),
    v.check(
      (text) => !/^-\d+$/.test(text),
      ({ input }) => `holds ${quoted(input)}, but a negative id is a group's. Put it in PANEGRAM_GROUP_ID.`,
    ),
    v.regex(/^[1-9]\d{0,14}$/, ({ input }) => `holds ${quoted(input)}, which is not a user id. ${FIND_YOUR_ID}`),
    v.transform(Number),
    v.check(
      (id) => !SHARED_IDS.includes(id),
      ({ input }) =>
        `holds ${input}, an id that Telegram shares among all anonymous admins or channels, so it would let others in. ${FIND_YOUR_ID}`,
    ),
  ),
  { abortPipeEarly: true },
);

export const allowedUsers = v.pipe(
  v.string(),
  v.transform((text) => [...new Set(text.match(/[^\s,;"'[\]]+/g))]),
  v.array(userId),
  v.minLength(1, `holds no id. ${FIND_YOUR_ID}`),
);

export const apiRoot = v.pipe(
  v.string(),
  v.check(
    (text) => /^https?:\/\/[^\s?#]+$/i.test(text) && URL.canParse(text),
    'is not the address of a Bot API server. Write it like http://localhost:8081, or remove it to use Telegram.',
  ),
  v.transform((text) => text.replace(/\/+$/, '')),
);

export const chatId = v.pipe(
  v.string(),
  v.transform((text) => text.replace(/^[−–]/, '-')),
  v.regex(
    /^-?[1-9]\d{0,14}$/,
    ({ input }) =>
      `holds ${quoted(input)}, which is not a chat id. Write it like -1001234567890, or run \`panegram setup\`.`,
  ),
  v.transform(Number),
);

export const watch = v.pipe(
  v.string(),
  v.transform((text) => text.split(',').flatMap((pattern) => pattern.trim() || [])),
  v.minLength(1, 'holds no pattern. List tmux session names like work,api-*, or remove it to watch all.'),
);

export const logLevel = v.pipe(
  v.string(),
  v.toLowerCase(),
  // ccgram takes Python's names for the levels.
  v.transform((text) => (text === 'warning' ? 'warn' : text === 'critical' ? 'error' : text)),
  v.picklist(['debug', 'info', 'warn', 'error'], 'is not a log level. Use debug, info, warn or error.'),
);

export const flag = v.pipe(
  v.string(),
  v.regex(/^(true|false|on|off|yes|no|1|0)$/i, 'is neither on nor off. Use true or false.'),
  v.transform((text) => /^(true|on|yes|1)$/i.test(text)),
);

export const seconds = v.pipe(
  v.string(),
  v.regex(/^\d{1,5}([.,]\d+)? ?s?$/, 'is not a number of seconds. Write it like 30.'),
  v.transform((text) => Number.parseFloat(text.replace(',', '.'))),
  v.minValue(1, 'is less than a second. Use 1 or more.'),
);

export const language = v.pipe(
  v.string(),
  v.toLowerCase(),
  v.regex(/^[a-z]{2,3}$/, 'is not a language code. Write it like en or de.'),
);

export const baseUrl = v.pipe(
  v.string(),
  v.check(
    (text) => /^https?:\/\//i.test(text) && URL.canParse(text),
    'is not an address. Write it like http://localhost:8000/v1.',
  ),
);

export const tmuxSession = v.pipe(
  v.string(),
  v.regex(/^[^:.]+$/, 'holds a colon or a full stop, which tmux does not allow in a session’s name.'),
);

export const minutes = v.pipe(
  v.string(),
  v.regex(/^\d{1,6}([.,]\d{1,2})?$/, 'is not a number of minutes. Write it like 30, or 0 for never.'),
  v.transform((text) => Number(text.replace(',', '.'))),
);

export const agentCount = v.pipe(
  v.string(),
  v.regex(/^[1-9]\d?$/, 'is not a number from 1 to 99.'),
  v.transform(Number),
);

export const hours = v.pipe(
  v.string(),
  v.regex(
    /^(([01]?\d|2[0-4])(:[0-5]\d)?) ?[-–] ?(([01]?\d|2[0-4])(:[0-5]\d)?)$/,
    'is not a span of hours. Write it like 22:30-07:00.',
  ),
  v.transform((text) => {
    const [from = 0, to = 0] = text
      .split(/[-–]/)
      .map((time) => Number.parseInt(time, 10) * 60 + Number(time.split(':')[1] ?? 0));
    return { from, to };
  }),
);

export const timeZone = v.pipe(
  v.string(),
  v.transform((name) => zoneCalled(name) ?? ''),
  v.nonEmpty('is not a time zone. Write it like Europe/Paris, America/New_York or UTC.'),
);

export const text = v.string();

/** Shows only what is plainly an id or a name: anything else may be a piece of a secret. */
function quoted(value: string): string {
  return /^(@\w{1,32}|[-+\d.,]{1,20}|\p{L}{1,12})$/u.test(value) ? `"${value}"` : 'a value';
}

export const hostName = v.pipe(
  v.string(),
  v.toLowerCase(),
  v.regex(/^[a-z][a-z0-9-]{0,23}$/, 'must have up to 24 letters, digits and hyphens, a letter first.'),
);
