import { badRequest } from './api-error.ts';
import { urlProblem } from './text-rules.ts';

const MAX_PER_ROW = 8;
const MAX_BUTTONS = 100;
const MAX_BYTES = 10_240;
const ACTIONS = ['callback_data', 'url', 'web_app', 'copy_text', 'disabled'];

/** The rows that Telegram stores for a `reply_markup`. Throws the error that the API would give. */
export function acceptKeyboard(markup, { isPrivate }) {
  const rows = (markup?.inline_keyboard ?? []).filter((row) => row.length > 0);
  const buttons = rows.flat();
  for (const button of buttons) checkButton(button, isPrivate);
  const content = buttons.map(({ text, callback_data, url }) => text + (callback_data ?? url ?? '')).join('');
  const isTooBig = buttons.length > MAX_BUTTONS || Buffer.byteLength(content) > MAX_BYTES;
  if (isTooBig || rows.some((row) => row.length > MAX_PER_ROW)) throw badRequest('reply markup is too long');
  return rows;
}

function checkButton(button, isPrivate) {
  const { text, callback_data, url, style, web_app, copy_text } = button;
  const unparsable = (reason) => badRequest(`can't parse inline keyboard button: ${reason}`);
  if (!text) throw unparsable('Can\'t find field "text"');
  if (!text.isWellFormed()) throw badRequest('inline keyboard button text must be encoded in UTF-8');
  if (!ACTIONS.some((action) => button[action])) throw unparsable('Text buttons are unallowed in the inline keyboard');
  if (style && !['danger', 'success', 'primary'].includes(style)) throw unparsable('Invalid button style specified');
  if (callback_data && Buffer.byteLength(callback_data) > 64) throw badRequest('BUTTON_DATA_INVALID');
  if (url && urlProblem(url)) throw badRequest(`inline keyboard button URL '${url}' is invalid: ${urlProblem(url)}`);
  if (web_app && !isPrivate) throw badRequest('BUTTON_TYPE_INVALID');
  if (copy_text && (!copy_text.text || [...copy_text.text].length > 256)) throw badRequest('BUTTON_COPY_TEXT_INVALID');
}
