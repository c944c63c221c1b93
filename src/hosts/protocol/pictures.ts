import * as v from 'valibot';
import { mention } from '../../store/kinds/values.js';
import { looks, text, token, upTo } from './command.js';
import type { Dialect } from './dialect.js';

export const maxImageBytes = 20 * 2 ** 20;

export const pictureCommands = ({ time }: Dialect) => ({
  /**
   * Those of the mentioned images that may be shown, in their order, and with `unnamed` then the others that were
   * written in the turn.
   */
  findImages: looks(
    { directory: text, mentions: v.array(mention), from: time, until: time, unnamed: v.boolean() },
    v.pipe(v.array(v.object({ name: text, size: upTo(maxImageBytes), digest: token })), v.maxLength(200)),
  ),
});
