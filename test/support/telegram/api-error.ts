/** A refusal, as the Bot API words it. The HTTP status is the same as `code`. */
export class ApiError extends Error {
  constructor(code, description, parameters) {
    super(description);
    this.code = code;
    this.parameters = parameters;
  }
}

export const badRequest = (text) => new ApiError(400, `Bad Request: ${text}`);
export const forbidden = (text) => new ApiError(403, `Forbidden: ${text}`);
export const conflict = (text) => new ApiError(409, `Conflict: ${text}`);
export const tooManyRequests = (seconds) =>
  new ApiError(429, `Too Many Requests: retry after ${seconds}`, { retry_after: seconds });
