import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import Database from 'libsql';
import * as v from 'valibot';
import { fit, parseJson } from '../../system/json.js';
import type { AgentContext, Conversation } from '../agent.js';
import { isUntitled } from './conversation.js';
import { type Message, messagesSchema } from './schemas.js';

const conversationsSchema = v.array(v.object({ id: v.string(), title: v.string(), updatedAt: v.number() }));
const rowsSchema = v.array(v.object({ id: v.string(), data: v.string() }));

/** From OpenCode's database, since there may be no server to ask. */
export function pastConversations(directory: string, environment: NodeJS.ProcessEnv): Conversation[] {
  const sql = `SELECT id, title, time_updated AS updatedAt FROM session
    WHERE directory = ? AND parent_id IS NULL AND EXISTS (SELECT 1 FROM message WHERE session_id = session.id)
    ORDER BY time_updated DESC LIMIT 50`;
  const rows = reading(environment, (database) => database.prepare(sql).all(directory));
  return (fit(conversationsSchema, rows) ?? []).map((row) => (isUntitled(row) ? { ...row, title: 'Untitled' } : row));
}

/** The messages from a time on, as the server would have given them. */
export function storedMessages(sessionID: string, from: number, { environment, log }: AgentContext): Message[] {
  try {
    const messages = reading(environment, (database) => {
      const select = (sql: string, ...values: unknown[]): { id: string }[] =>
        v
          .parse(rowsSchema, database.prepare(`SELECT id, data FROM ${sql}`).all(...values))
          .map(({ id, data }) => ({ ...parseJson(v.looseObject({}), data), id, sessionID }));
      return select(
        'message WHERE session_id = ? AND time_created >= ? ORDER BY time_created, id',
        sessionID,
        from,
      ).map((info) => ({ info, parts: select('part WHERE message_id = ? ORDER BY id', info.id) }));
    });
    return fit(messagesSchema, messages) ?? [];
  } catch (error) {
    log.warn('Could not read the end of an OpenCode conversation', error);
    return [];
  }
}

function reading(environment: NodeJS.ProcessEnv, read: (database: Database.Database) => unknown): unknown {
  const data = environment.XDG_DATA_HOME || join(environment.HOME ?? homedir(), '.local/share');
  const path = join(data, 'opencode/opencode.db');
  if (!existsSync(path)) return [];
  const database = new Database(`${pathToFileURL(path)}?mode=ro`);
  try {
    return read(database);
  } finally {
    database.close();
  }
}
