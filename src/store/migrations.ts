import type Database from 'libsql';

/** SQL, or a function for what SQL cannot say. Either runs in a transaction. A change to one kind is an upgrade of that kind. */
export type Migration = string | ((database: Database.Database) => void);

/** The database's version is the number of these that it has run. Append only: users hold every released version. */
export const migrations: Migration[] = [
  `CREATE TABLE records (
     kind TEXT NOT NULL,
     id TEXT NOT NULL,
     value TEXT NOT NULL,
     UNIQUE (kind, id)
   );

   CREATE TABLE updates (
     update_id INTEGER NOT NULL UNIQUE,
     state TEXT NOT NULL CHECK (state IN ('stored', 'started', 'handled')),
     body TEXT,
     received_at INTEGER NOT NULL
   );

   CREATE TABLE outbox (
     id INTEGER PRIMARY KEY AUTOINCREMENT,
     chat_id INTEGER NOT NULL,
     topic TEXT NOT NULL,
     priority INTEGER NOT NULL,
     key TEXT UNIQUE,
     revision INTEGER NOT NULL DEFAULT 0,
     batch TEXT,
     call TEXT NOT NULL,
     file BLOB
   );
   CREATE INDEX outbox_lanes ON outbox (chat_id, topic, priority, id);

   CREATE TABLE messages (
     chat_id INTEGER NOT NULL,
     key TEXT NOT NULL,
     message_id INTEGER NOT NULL,
     changed_at INTEGER NOT NULL,
     PRIMARY KEY (chat_id, key)
   );
   CREATE INDEX messages_by_id ON messages (chat_id, message_id);`,

  `ALTER TABLE records ADD COLUMN version INTEGER NOT NULL DEFAULT 1;
   ALTER TABLE updates ADD COLUMN version INTEGER NOT NULL DEFAULT 1;
   ALTER TABLE outbox ADD COLUMN version INTEGER NOT NULL DEFAULT 1;
   ALTER TABLE outbox ADD COLUMN sketch_version INTEGER NOT NULL DEFAULT 1;

   CREATE TABLE kind_versions (
     kind TEXT PRIMARY KEY,
     version INTEGER NOT NULL
   );

   CREATE TABLE set_aside (
     kind TEXT NOT NULL,
     id TEXT NOT NULL,
     value TEXT NOT NULL,
     version INTEGER NOT NULL,
     file BLOB,
     problem TEXT NOT NULL,
     at INTEGER NOT NULL,
     told INTEGER NOT NULL DEFAULT 0
   );

   CREATE TABLE event_log (
     number INTEGER PRIMARY KEY AUTOINCREMENT,
     entry TEXT NOT NULL
   );`,
];
