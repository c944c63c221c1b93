import { maxPathLength } from '../../hosts/protocol/preview.js';
import { Refusal } from '../../hosts/session.js';

const local = /^(?:https?:\/\/)?(?:localhost|127\.0\.0\.1|0\.0\.0\.0|\[::1\])(?=:\d)/i;

export interface Target {
  port: number | undefined;
  path: string;
}

/** Reads `3000 /cart`, `:3000/cart`, either part alone, or the address that a dev server prints. */
export function targetOf(typed: string): Target {
  const text = typed.trim().replace(local, '');
  if (/^([a-z][\w+.-]*:|\/\/)/i.test(text))
    throw new Refusal(
      'A preview shows only pages on the session’s own machine. Give a port and a path, as in 3000 /cart.',
    );
  const [, digits, rest = ''] = /^(?::?(\d+)(?=$|[\s/?#]))?\s*(.*)$/s.exec(text) ?? [];
  const port = digits === undefined ? undefined : Number(digits);
  if (port !== undefined && (port < 1 || port > 65_535)) throw new Refusal('A port is a number from 1 to 65535.');
  if (/\p{Cc}/u.test(rest)) throw new Refusal('A path must be on one line.');
  const path = rest.startsWith('/') ? rest : `/${rest}`;
  if (path.length > maxPathLength) throw new Refusal(`A path may have ${maxPathLength} characters.`);
  return { port, path };
}
