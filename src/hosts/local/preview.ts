import { mkdirSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { Browser } from '../../preview/browser.js';
import { newId } from '../../store/records.js';
import { UserError } from '../../system/user-error.js';
import { maxShotBytes } from '../protocol/preview.js';
import { Refusal } from '../session.js';
import { createInProject } from './files.js';
import { type Handlers, type Machine, sessionOn } from './handlers.js';

/** The commands that show what a session serves. Whose a port is, is found out here, just before the browser starts. */
export const previewHandlers = (machine: Machine, browser: Browser) => {
  const { sessions, stateDirectory } = machine;

  function keep(name: string, png: Buffer): string {
    const folder = join(stateDirectory, 'previews');
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    writeFileSync(join(folder, name), png, { mode: 0o600 });
    return join(folder, name);
  }

  return {
    servers: async ({ sessionId }) => (await sessions.serversOf(sessionOn(machine, sessionId))).map(({ port }) => port),

    async preview({ sessionId, page, inProject }) {
      const session = sessionOn(machine, sessionId);
      const servers = await sessions.serversOf(session);
      if (!servers.some(({ port }) => port === page.port)) {
        if (!page.allowed.includes(`localhost:${page.port}`)) return undefined;
        servers.push({ port: page.port, address: 'localhost' });
      }
      const { png, ...report } = await browser.shoot({ ...page, servers }).catch((error) => {
        throw error instanceof UserError ? new Refusal(error.message) : error;
      });
      if (png.length > maxShotBytes) throw new Refusal('The picture of that page is over 50 MB.');
      const name = `preview-${newId()}.png`;
      const path = inProject ? createInProject(session.directory, name, png) : keep(name, png);
      return { report, directory: dirname(path), name: basename(path), size: png.length };
    },
  } satisfies Partial<Handlers>;
};
