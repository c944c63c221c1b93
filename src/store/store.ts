import type Database from 'libsql';
import { codeOf, type Log } from '../system/log.js';

type Value = string | number | Buffer | null;

/** What `bytesOf` selects. */
export type Bytes = ArrayBuffer | null;

/** SQL for a column that may be damaged. libsql aborts the process when it reads text that is not UTF-8. */
export function bytesOf(column: string): string {
  return `CAST(${column} AS BLOB) AS ${column}`;
}

export function bufferOf(bytes: Bytes | undefined): Buffer {
  return Buffer.from(bytes ?? new ArrayBuffer(0));
}

/** A stored value that could not be read. */
export interface Unreadable {
  kind: string;
  id: string;
  value: string | Buffer;
  version: number;
  /** What was to be sent with it. */
  file?: Buffer | undefined;
  problem: string;
}

/** The SQLite database. Everything is synchronous, so a transaction can span all the parts that an event touches. */
export class Store {
  readonly #database: Database.Database;
  readonly #lock: Database.Database;
  readonly #statements = new Map<string, Database.Statement<[Value[]]>>();
  readonly #shared = new Map<string, unknown>();
  readonly #log: Log;
  /** How many transactions are under way, one inside the other. */
  #depth = 0;
  /** How many of them SQLite knows of. Most write nothing, so each begins only with its first write. */
  #begun = 0;
  #mayHaveUntold = true;
  /** Lets whoever caches rows notice that some of its writes were undone. */
  rollbacks = 0;
  /** Called when the disk refuses a write, before the error is thrown. */
  onDiskFailure: (error: unknown) => void = () => {};

  constructor(database: Database.Database, lock: Database.Database, log: Log) {
    this.#database = database;
    this.#lock = lock;
    this.#log = log;
  }

  /** Returns the number of rows changed. */
  run(sql: string, ...values: Value[]): number {
    return this.#write(() => {
      // SQLite undoes everything by itself after some failures, and what followed would be committed alone.
      if (this.#begun > 0 && !this.#database.inTransaction) throw undone();
      for (; this.#begun < this.#depth; this.#begun++)
        this.#database.exec(this.#begun === 0 ? 'BEGIN IMMEDIATE' : 'SAVEPOINT part');
      return this.#prepare(sql).run(values).changes;
    });
  }

  get<Row>(sql: string, ...values: Value[]): Row | undefined {
    return this.#prepare(sql).get(values) as Row | undefined;
  }

  all<Row>(sql: string, ...values: Value[]): Row[] {
    return this.#prepare(sql).all(values) as Row[];
  }

  /** Inside another transaction it is a savepoint: when `work` throws, its own writes are undone, and no others. */
  transaction<Result>(work: () => Result): Result {
    const level = this.#depth++;
    try {
      const result = work();
      if (this.#begun > level) this.#write(() => this.#database.exec(level === 0 ? 'COMMIT' : 'RELEASE part'));
      return result;
    } catch (error) {
      if (this.#begun <= level) throw error;
      this.rollbacks++;
      if (this.#database.inTransaction)
        this.#database.exec(level === 0 ? 'ROLLBACK' : 'ROLLBACK TO part; RELEASE part');
      throw error;
    } finally {
      this.#depth = level;
      this.#begun = Math.min(this.#begun, level);
    }
  }

  /** One value for each name, for caches that all readers of this store must agree on. */
  shared<Value>(name: string, create: () => Value): Value {
    if (!this.#shared.has(name)) this.#shared.set(name, create());
    return this.#shared.get(name) as Value;
  }

  /** Keeps a copy for good, and has it reported. The caller removes the original in the same transaction. */
  setAside({ kind, id, value, version, file, problem }: Unreadable): void {
    const sql =
      "INSERT INTO set_aside (kind, id, value, version, file, problem, at) VALUES (?, ?, coalesce(CAST(? AS TEXT), ''), ?, ?, ?, ?)";
    this.run(sql, kind, id, value, version, file ?? null, problem, Date.now());
    this.#mayHaveUntold = true;
    this.#log.warn(`A stored ${kind} cannot be read (${problem}). It is kept in the table set_aside of state.db.`);
  }

  /** Calls `tell` with the kinds of what was set aside since it was last called, if anything was. */
  reportSetAside(tell: (kinds: string[]) => void): void {
    if (!this.#mayHaveUntold) return;
    this.transaction(() => {
      const untold = this.all<{ kind: string }>('SELECT kind FROM set_aside WHERE NOT told');
      this.#mayHaveUntold = untold.length > 0;
      if (untold.length === 0) return;
      this.run('UPDATE set_aside SET told = 1');
      tell(untold.map(({ kind }) => kind.replace(/:.*/, '')));
    });
  }

  /** Gives back the room that sent files and handled updates took. */
  shrink(): void {
    this.#database.exec('PRAGMA incremental_vacuum');
  }

  close(): void {
    this.#database.exec('PRAGMA wal_checkpoint(TRUNCATE)');
    this.#database.close();
    this.#lock.close();
  }

  #write<Result>(write: () => Result): Result {
    try {
      return write();
    } catch (error) {
      if (/^SQLITE_(FULL|IOERR)/.test(String(codeOf(error)))) this.onDiskFailure(error);
      throw error;
    }
  }

  #prepare(sql: string): Database.Statement<[Value[]]> {
    const statement = this.#statements.get(sql) ?? this.#database.prepare<[Value[]]>(sql);
    this.#statements.set(sql, statement);
    return statement;
  }
}

function undone(): Error {
  return Object.assign(new Error('An earlier failure has undone this transaction.'), { code: 'SQLITE_ABORT' });
}
