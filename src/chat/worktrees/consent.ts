import { button } from '../feature.js';
import type { Work } from './work.js';

/** What the card under a button told the user, who has agreed to it by the tap. */
export interface Consent {
  token: string;
  withSecrets: boolean;
  whileBusy: boolean;
  squash?: boolean;
  /** The id of a script that the tap allows, or `skip`. */
  script?: string;
  ref: string;
}

export function consentTo({ described, withSecrets, busy, ref }: Work): Consent {
  return { token: described.token, withSecrets, whileBusy: busy !== undefined, ref };
}

export function consentButton(
  label: string,
  action: string,
  { token, withSecrets, whileBusy, squash, script = '', ref }: Consent,
): ReturnType<typeof button> {
  const flags = `${withSecrets ? 's' : ''}${whileBusy ? 'b' : ''}${squash ? 'q' : ''}`;
  return button(label, action, token, script, flags, ref);
}

export function consentIn([token = '', script = '', flags = '', ref = '']: string[]): Consent {
  const has = (flag: string): boolean => flags.includes(flag);
  return { token, script, ref, withSecrets: has('s'), whileBusy: has('b'), squash: has('q') };
}
