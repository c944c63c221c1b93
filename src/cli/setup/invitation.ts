import { randomBytes } from 'node:crypto';
import { log } from '@clack/prompts';
import { adminRights } from '../doctor/chat.js';
import { qrPanel } from './qr-panel.js';

export type ChatKind = 'private' | 'group';

export interface Invitation {
  code: string;
  expiresAt: number;
}

const lifetimeMinutes = 10;

/** Makes a code, and shows it as a QR code, a link and a command. */
export function invite(botName: string, kind: ChatKind): Invitation {
  // Any longer, and most bots' link for a group would need a larger QR code.
  const code = randomBytes(9).toString('base64url');
  const rights = Object.keys(adminRights).map((right) => right.replace('can_', ''));
  const query = kind === 'private' ? `start=${code}` : `startgroup=${code}&admin=${rights.join('+')}`;
  const link = `https://t.me/${botName}?${query}`;
  const paragraphs = [
    `Scan this or open the link above, then ${kind === 'private' ? 'press Start' : 'choose your group'}.`,
    kind === 'private'
      ? `Or send the bot:\n/start ${code}`
      : `Or add the bot to the group first, then send there:\n/start@${botName} ${code}`,
    `It works once, for ${lifetimeMinutes} minutes. Whoever uses it can run commands as you.`,
  ];
  log.step('Pair your phone');
  // Without the prompts' margin, which would take three columns and split the link.
  process.stdout.write(qrPanel(link, paragraphs, process.stdout.columns || 80));
  return { code, expiresAt: Date.now() + lifetimeMinutes * 60_000 };
}
