import { show } from '../../support/errors.js';
import { isNumberText } from '../../values/decimal.js';
import type { DateOrder, FileOptions } from '../../values/file-options.js';
import { cellParser } from '../../values/parse-cell.js';
import type { Cell } from '../../values/types.js';
import { refuse, ValueError } from '../../values/value-error.js';
import { Ambiguous, setting, Tally, Unsettled, type ColumnSpelling } from './column-spelling.js';
import {
  digitsAsTime,
  habitOf,
  magnitudeOf,
  millisecondsOf,
  type Magnitude,
  type NumberHabit,
} from './epochs.js';
import { zoneClock } from './time-zone.js';
import { isoText, orderShown, writtenTime, type WrittenTime } from './written-time.js';

const HYPHEN = 45;
const LAST_SPREADSHEET_DAY = 2_958_465;

export class TimeSpelling implements ColumnSpelling {
  private readonly plain: (raw: unknown) => Cell;
  private readonly inZone?: (wall: number) => number;
  private readonly orders = new Tally<DateOrder>();
  private readonly magnitudes = new Tally<Magnitude>();
  private order: DateOrder | 'ambiguous' | undefined;
  private habit: NumberHabit | 'ambiguous' | undefined;
  /** Only for speed: whether to try the strict parser first. */
  private seemsIso: boolean;

  constructor(
    private readonly column: string,
    private readonly type: 'timestamp' | 'date',
    private readonly options: FileOptions,
    private readonly fileOrders: Tally<DateOrder>,
  ) {
    this.plain = cellParser(type);
    if (options.timeZone && type === 'timestamp') this.inZone = zoneClock(options.timeZone);
    this.seemsIso = !this.inZone;
    this.order = options.dateOrder;
    this.habit = options.epoch;
  }

  parse(raw: unknown): Cell {
    if (typeof raw === 'number' || typeof raw === 'bigint') return this.fromNumber(raw);
    if (typeof raw !== 'string') return this.plain(raw);
    if (this.seemsIso && raw.charCodeAt(4) === HYPHEN) {
      try {
        return this.plain(raw);
      } catch (error) {
        if (!(error instanceof ValueError)) throw error;
      }
    }
    if (isNumberText(raw.trim())) return this.fromNumber(raw.trim());
    const written = writtenTime(raw);
    if (!written) return this.plain(raw);
    const time = this.fromWritten(raw, written);
    this.seemsIso = false;
    return time;
  }

  observe(raw: unknown): void {
    if (typeof raw !== 'string' && typeof raw !== 'number' && typeof raw !== 'bigint') return;
    if (typeof raw !== 'string' || isNumberText(raw.trim())) {
      if (Number(raw) !== 0) this.magnitudes.add(magnitudeOf(Number(raw)), raw);
      return;
    }
    const written = writtenTime(raw);
    const order = written && !written.order ? orderShown(written) : undefined;
    if (order === undefined || order === 'any') return;
    this.orders.add(order, raw);
    this.fileOrders.add(order, raw);
  }

  settle(isWholeFile: boolean): void {
    this.order ??= onlyOrder(this.orders);
    if (this.magnitudes.commonest()) this.habit ??= habitOf(this.magnitudes);
    if (!isWholeFile) return;
    this.order ??= onlyOrder(this.fileOrders) ?? 'ambiguous';
    this.habit ??= 'ambiguous';
  }

  private fromWritten(raw: unknown, written: WrittenTime): Cell {
    const order = written.order ?? this.orderOf(raw, written);
    let time: Cell;
    try {
      time = this.plain(isoText(written, order));
    } catch (error) {
      if (!(error instanceof ValueError)) throw error;
      // The strict parser has seen only the rewritten text.
      if (this.type === 'date' && (written.zone || /[1-9]/.test(written.clock))) {
        refuse(
          raw,
          this.type,
          'It is not a UTC midnight. Drop its time, or declare the column as timestamp.',
        );
      }
      const how = written.order
        ? ''
        : ` in the column's order, ${order}. Mend it, or set dateOrder (--date-order)`;
      refuse(raw, this.type, `There is no such day or time${how}.`);
    }
    return this.inZone && !written.zone ? this.plain(this.inZone(time as number)) : time;
  }

  private orderOf(raw: unknown, written: WrittenTime): DateOrder {
    if (this.order === undefined) throw new Unsettled();
    if (this.order !== 'ambiguous') return this.order;
    if (orderShown(written) === 'any') return 'dmy';
    const cause =
      this.orders.commonest() === undefined
        ? `${show(raw)} can be read in more than one order, and no date in the file shows which is meant`
        : `${this.orders.example('dmy')} has the day first, but ${this.orders.example('mdy')} the month`;
    throw new Ambiguous(this.column, `${cause}. Set ${setting('dateOrder', 'dmy')}, 'mdy' or 'ymd'.`);
  }

  private fromNumber(raw: string | number | bigint): Cell {
    const value = Number(raw);
    if (value === 0 && !this.options.epoch) return 0;
    if (!Number.isFinite(value)) return this.plain(raw);
    if (!this.options.epoch) this.requireHabit(raw, value, magnitudeOf(value));
    const habit = this.habit as NumberHabit;
    if (habit === 'digits') return this.fromWritten(raw, writtenTime(digitsAsTime(String(value))!)!);
    const isExact = habit === 'milliseconds' && Number.isSafeInteger(value);
    const time = this.plain(isExact ? value : millisecondsOf(String(raw), habit));
    return this.inZone && habit === 'excel' ? this.plain(this.inZone(time as number)) : time;
  }

  private requireHabit(raw: unknown, value: number, magnitude: Magnitude): void {
    if (this.habit === undefined) throw new Unsettled();
    if (this.habit === 'ambiguous') {
      const other = magnitude === 'excel' || this.magnitudes.count('excel') > 0 ? 'excel' : 'seconds';
      throw new Ambiguous(
        this.column,
        `${show(raw)} could be ${other === 'excel' ? "a spreadsheet's count of days" : 'seconds since 1970'} ` +
          `or milliseconds. Set ${setting('epoch', other)} or 'milliseconds'.`,
      );
    }
    if (this.type === 'date' && value > 0 && value <= LAST_SPREADSHEET_DAY) {
      refuse(raw, this.type, `If it counts days, set ${setting('epoch', 'excel')}, or 'days' from 1970.`);
    }
    if (!this.fits(magnitude)) {
      const others = this.habit === 'digits' ? 'dates such as 20240413' : this.habit;
      refuse(raw, this.type, `The column's other numbers are ${others}. Mend it, or set epoch (--epoch).`);
    }
  }

  private fits(magnitude: Magnitude): boolean {
    if (this.habit !== 'milliseconds')
      return magnitude === this.habit || (this.habit === 'seconds' && magnitude === 'early');
    // Among recent times, 1713017100 is far more likely seconds than a day in January 1970.
    return magnitude !== 'seconds' || this.magnitudes.commonest() !== 'milliseconds';
  }
}

function onlyOrder(orders: Tally<DateOrder>): DateOrder | 'ambiguous' | undefined {
  return orders.count('dmy') > 0 && orders.count('mdy') > 0 ? 'ambiguous' : orders.commonest();
}
