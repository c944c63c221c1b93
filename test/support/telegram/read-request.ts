import { ApiError, badRequest } from './api-error.ts';

const MAX_UPLOAD_BYTES = 50 * 1024 * 1024;
/** Forms carry only strings. These fields hold JSON, and are decoded so that a call looks the same in any encoding. */
const JSON_FIELD =
  /^((chat|user|message|message_thread|reply_to_message)_id|offset|limit|timeout|media|commands|reaction|allowed_updates|reply_(markup|parameters)|(caption_)?entities|(disable|allow|drop)_\w+)$/;

/** Returns the parameters of a call, and its uploads by the id that `attach://` refers to. */
export async function readRequest(request, url) {
  const chunks = [];
  for await (const chunk of request) chunks.push(chunk);
  const body = Buffer.concat(chunks);
  const type = request.headers['content-type'] ?? '';
  const fields = [...url.searchParams];
  const uploads = new Map();

  if (type.startsWith('application/json') && body.length > 0) {
    return { params: { ...decodeFields(fields), ...parseJson(body) }, uploads };
  }
  if (type.startsWith('application/x-www-form-urlencoded')) fields.push(...new URLSearchParams(body.toString()));
  if (type.startsWith('multipart/form-data')) {
    for (const { field, name, data } of splitParts(body, type.match(/boundary="?([^";]+)/)[1])) {
      if (data.length > MAX_UPLOAD_BYTES) throw new ApiError(413, 'Request Entity Too Large');
      if (name === undefined) fields.push([field, data.toString()]);
      else uploads.set(field, { name, data });
    }
  }
  return { params: decodeFields(fields), uploads };
}

// Node's own form parser refuses the file names that grammY leaves unquoted.
function* splitParts(body, boundary) {
  const separator = `\r\n--${boundary}`;
  let start = body.indexOf('\r\n');
  for (let end = body.indexOf(separator, start); end !== -1; end = body.indexOf(separator, start)) {
    const headersEnd = body.indexOf('\r\n\r\n', start);
    const headers = body.toString('utf8', start, headersEnd);
    yield {
      field: headers.match(/\bname="([^"]*)"/)[1],
      name: headers.match(/\bfilename="?([^";\r]*)/)?.[1],
      data: body.subarray(headersEnd + 4, end),
    };
    start = end + separator.length;
  }
}

function decodeFields(fields) {
  return Object.fromEntries(fields.map(([key, value]) => [key, JSON_FIELD.test(key) ? parseJson(value) : value]));
}

function parseJson(text) {
  try {
    return JSON.parse(text);
  } catch {
    throw badRequest("can't parse JSON object");
  }
}
