/** A page to take a picture of, and all that the browser may connect to for it. */
export interface Visit {
  port: number;
  /** Begins with a slash. */
  path: string;
  desktop: boolean;
  full: boolean;
  /** The page may move among these. Each has the loopback address that its server listens on, or `localhost`. */
  servers: { port: number; address: string }[];
  /** Further places that it may load from, as `host:port`. */
  allowed: string[];
}

export interface Order extends Visit {
  program: string;
  timeoutMs: number;
}

export interface Shot {
  png: Buffer;
  /** Where the page ended up. */
  address: string;
  title: string;
  status: number;
  /** The first ones, each once. */
  errors: string[];
  hasMoreErrors: boolean;
  /** The places that it was kept from, as `host:port`. */
  blocked: string[];
  /** The words of the first dialog, which was dismissed like any other. */
  dialog: string | undefined;
  wasLoading: boolean;
  isCut: boolean;
}

export type Reply = { shot: Shot } | { problem: string };
/** What the child process says: which browser it has started, and then its reply. */
export type Word = { browserPid: number } | Reply;

export const maxErrors = 10;
export const maxErrorLength = 600;
export const maxBlocked = 5;
/** A browser's rule is made of it, so it can hold no wildcard and no separator. */
export const hostAndPort = /^([a-z0-9][a-z0-9._-]{0,79}|\[[0-9a-f:]{2,39}\]):\d{1,5}$/;

/** A browser can take this long to start on a busy machine. */
export const startMs = 30_000;
