import { MillraceError } from '../../support/errors.js';
import { DAY } from '../../support/time.js';
import type { Archive, XmlVisitor } from './archive.js';

export interface Workbook {
  readonly sheets: readonly { name: string; path: string; isHidden: boolean }[];
  /** A cell as text, from its stored value and its `t` and `s` attributes. */
  cellText(value: string, type: string | undefined, style: string | undefined): string;
}

const DAYS_TO_1970 = { from1900: 25_569, from1904: 24_107 };
/** Excel counts a 29 February 1900, which never was. */
const FALSE_LEAP_DAY = 60;
const BUILT_IN_DATES = /^(?:1[4-7]|22|2[7-9]|3[0-16]|5[0-8])$/;
const BUILT_IN_CLOCKS = /^(?:1[89]|2[01]|3[2-5]|4[57])$/;

export function readWorkbook(fileName: string, archive: Archive): Workbook {
  const paths = new Map<string | undefined, string>();
  archive.visit('xl/_rels/workbook.xml.rels', {
    open(_element, { Id, Type = '', Target = '' }) {
      const path = Target.startsWith('/') ? Target.slice(1) : `xl/${Target}`;
      const kind = Type.slice(Type.lastIndexOf('/') + 1);
      paths.set(kind === 'worksheet' ? Id : kind, path);
    },
  });
  const sheets: Workbook['sheets'][number][] = [];
  let isFrom1904 = false;
  archive.visit('xl/workbook.xml', {
    open(element, { name = '', id, state = 'visible', date1904 }) {
      if (element === 'workbookPr') isFrom1904 = date1904 === '1' || date1904 === 'true';
      const path = element === 'sheet' && paths.get(id);
      if (path) sheets.push({ name, path, isHidden: state !== 'visible' });
    },
  });
  if (sheets.length === 0) {
    throw new MillraceError(
      `${fileName} is a zip archive, but not an .xlsx workbook. Unpack it, or save it as .xlsx.`,
    );
  }

  const strings: string[] = [];
  archive.visit(
    paths.get('sharedStrings') ?? '',
    richText('si', (text) => strings.push(text)),
  );
  const formats = numberFormats(archive, paths.get('styles') ?? '');
  return {
    sheets,
    cellText(value, type = 'n', style = '0') {
      if (type === 's') return strings[Number(value)] ?? '#REF!';
      if (type === 'b') return String(value === '1');
      return type === 'n' && value !== ''
        ? numberText(value, formats[Number(style)] ?? '', isFrom1904)
        : value;
    },
  };
}

/** Joins the runs of text inside each `container`, without their phonetic guides. */
export function richText(container: string, found: (text: string) => void): Required<XmlVisitor> {
  let [joined, isGuide] = ['', false];
  return {
    open(element) {
      if (element === container) joined = '';
      if (element === 'rPh') isGuide = true;
    },
    close(element, text) {
      if (element === 'rPh') isGuide = false;
      if (element === 't' && !isGuide) joined += text;
      if (element !== container) return;
      found(
        joined.replace(/_x([\da-f]{4})_/gi, (_all, code: string) => String.fromCharCode(parseInt(code, 16))),
      );
    },
  };
}

/** For each cell style: `date`, `clock`, the zeros that pad a code, or nothing. */
function numberFormats(archive: Archive, path: string): string[] {
  const codes = new Map<string, string>();
  const formats: string[] = [];
  let isInCellStyles = false;
  archive.visit(path, {
    open(element, { numFmtId: id = '', formatCode = '' }) {
      if (element === 'numFmt')
        codes.set(id, formatCode.slice(0, 255).replace(/"[^"]*"|\[[^\]]*\]|[\\_*]./g, ''));
      if (element === 'cellXfs') isInCellStyles = true;
      if (element !== 'xf' || !isInCellStyles) return;
      const code = codes.get(id) ?? (BUILT_IN_DATES.test(id) ? 'd' : BUILT_IN_CLOCKS.test(id) ? 'h' : '');
      formats.push(
        /[dy]|mmm/i.test(code) ? 'date' : /[hs]/i.test(code) ? 'clock' : /^0+$/.test(code) ? code : '',
      );
    },
    close(element) {
      if (element === 'cellXfs') isInCellStyles = false;
    },
  });
  return formats;
}

function numberText(value: string, format: string, isFrom1904: boolean): string {
  const number = Number(value);
  if (format === 'date' || (format === 'clock' && number >= 0 && number < 1)) {
    const days = isFrom1904
      ? number - DAYS_TO_1970.from1904
      : number - DAYS_TO_1970.from1900 + Number(number < FALSE_LEAP_DAY);
    const iso = new Date(Math.round(days * DAY)).toJSON() as string | null;
    return iso?.slice(format === 'date' ? 0 : 11).replace(/(?:T00:00:00)?\.000Z$|Z$/, '') ?? value;
  }
  if (/^\d+$/.test(value)) return value.padStart(format.startsWith('0') ? format.length : 0, '0');
  // Excel stores 17 digits and shows 15: 0.1 + 0.2 is 0.3 to its user.
  return Number.isFinite(number) ? String(Number(number.toPrecision(15))) : value;
}
