import * as v from 'valibot';
import { hostAndPort, maxBlocked, maxErrorLength, maxErrors } from '../../preview/order.js';
import { count, looks, text, upTo } from './command.js';
import type { Dialect } from './dialect.js';

export const maxPathLength = 500;
export const maxAllowed = 20;
export const maxShotBytes = 50 * 2 ** 20;

const yesOrNo = v.boolean();
const short = (length: number): v.GenericSchema<string> => v.pipe(text, v.maxLength(length));
const port = v.pipe(upTo(65_535), v.minValue(1));
const places = (most: number): v.GenericSchema<string[]> =>
  v.pipe(v.array(v.pipe(text, v.regex(hostAndPort))), v.maxLength(most));

export const page = v.object({
  port,
  path: v.pipe(short(maxPathLength), v.startsWith('/')),
  desktop: yesOrNo,
  full: yesOrNo,
  /** What the user has let it reach beyond the session's servers. Its own port counts as `localhost:port`. */
  allowed: places(maxAllowed),
});
export type Page = v.InferOutput<typeof page>;

export const report = v.object({
  address: short(300),
  title: short(100),
  status: count,
  errors: v.pipe(v.array(short(maxErrorLength)), v.maxLength(maxErrors)),
  hasMoreErrors: yesOrNo,
  blocked: places(maxBlocked),
  dialog: v.optional(short(200)),
  wasLoading: yesOrNo,
  isCut: yesOrNo,
});
export type Report = v.InferOutput<typeof report>;

export const previewCommands = ({ id }: Dialect) => ({
  /** The ports on which the processes of its window serve on loopback. */
  servers: looks({ sessionId: id }, v.array(port)),
  /**
   * Nothing, and no connection, when the port is neither the session's nor allowed. The picture is left as a file:
   * `inProject`, where an agent may read it.
   */
  preview: looks(
    { sessionId: id, page, inProject: yesOrNo },
    v.optional(v.object({ report, directory: text, name: text, size: upTo(maxShotBytes) })),
  ),
});
