import { DATE_ORDERS, EPOCHS } from '../../values/file-options.js';

/** Each flag's name is its option's, in kebab case. */
export const FILE_FLAGS: readonly { flags: string; help: string; parse?: (text: string) => unknown }[] = [
  { flags: '--no-header', help: "the file has no header; fields come in the schema's order" },
  { flags: '--nulls <list>', help: 'text that means null, such as NA,?', parse: (text) => text.split(',') },
  {
    flags: '--delimiter <character>',
    help: 'what separates fields, such as ";" or tab',
    parse: (text) => (text === 'tab' || text === '\\t' ? '\t' : text),
  },
  { flags: '--encoding <name>', help: 'the encoding of the text, such as windows-1251' },
  {
    flags: '--skip-rows <count>',
    help: 'how many lines come before the header',
    parse: (text) => (/^\d+$/.test(text) ? Number(text) : text),
  },
  { flags: '--keep-totals', help: 'read a row labelled Total as data' },
  { flags: '--sheet <name>', help: 'the sheet of a workbook' },
  { flags: '--decimal <mark>', help: 'the decimal mark: "." or ","' },
  { flags: '--date-order <order>', help: `how to read 03/04/2024: ${DATE_ORDERS.join(', ')}` },
  { flags: '--time-zone <zone>', help: 'the zone of times that have none, such as Europe/Paris' },
  { flags: '--epoch <unit>', help: `what a number in a time column counts: ${EPOCHS.join(', ')}` },
];
