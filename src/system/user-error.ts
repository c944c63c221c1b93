/** A problem that the user can mend. The command line prints its message and no stack. */
export class UserError extends Error {
  override name = 'UserError';
  readonly exitCode: number = 1;
}
