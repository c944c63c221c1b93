import type Database from 'libsql';
import { codeOf } from '../system/log.js';

type Value = string | number | Buffer | null;

/** The SQLite database. Everything is synchronous, so a transaction can span all the parts that an event touches. */
export class Store {
  readonly #database: Database.Database;
  readonly #lock: Database.Database;
  readonly #statements = new Map<string, Database.Statement<[Value[]]>>();
  #inTransaction = false;
  /** Lets whoever caches rows notice that some of its writes were undone. */
  rollbacks = 0;
  /** Called when the disk refuses a write, before the error is thrown. */
  onDiskFailure: (error: unknown) => void = () => {};

  constructor(database: Database.Database, lock: Database.Database) {
    this.#database = database;
    this.#lock = lock;
  }

  /** Returns the number of rows changed. */
  run(sql: string, ...values: Value[]): number {
    return this.#write(() => this.#prepare(sql).run(values).changes);
  }

  get<Row>(sql: string, ...values: Value[]): Row | undefined {
    return this.#prepare(sql).get(values) as Row | undefined;
  }

  all<Row>(sql: string, ...values: Value[]): Row[] {
    return this.#prepare(sql).all(values) as Row[];
  }

  /** Inside another transaction, `work` becomes part of that one. */
  transaction<Result>(work: () => Result): Result {
    if (this.#inTransaction) return work();
    this.#database.exec('BEGIN IMMEDIATE');
    this.#inTransaction = true;
    try {
      const result = work();
      this.#write(() => this.#database.exec('COMMIT'));
      return result;
    } catch (error) {
      this.rollbacks++;
      if (this.#database.inTransaction) this.#database.exec('ROLLBACK');
      throw error;
    } finally {
      this.#inTransaction = false;
    }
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
