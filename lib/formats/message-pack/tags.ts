/*
 * Items hold MessagePack, which unlike JSON or DynamoDB's numbers keeps NaN, infinities and 64-bit integers. This
 * folder has the part of it that they use: lists, cells and bytes. A general codec needs a key's whole state copied
 * into nested arrays, and took a third of the stream handler's time.
 */

export const NIL = 0xc0;
export const FALSE = 0xc2;
export const TRUE = 0xc3;
export const FLOAT_64 = 0xcb;
/** These two are always bigints. */
export const UINT_64 = 0xcf;
export const INT_64 = 0xd3;

/** A number of one byte follows each of these. The next two tags have numbers of two and four. */
export const BYTES_8 = 0xc4;
export const UINT_8 = 0xcc;
export const INT_8 = 0xd0;
export const TEXT_8 = 0xd9;
/** Lists have no such form, so this is not their tag: only the next two are. */
export const LIST_8 = 0xdb;

/** From these on, the tag itself holds the length or the number. */
export const SHORT_MAP = 0x80;
export const SHORT_LIST = 0x90;
export const SHORT_TEXT = 0xa0;
export const SHORT_NEGATIVE = 0xe0;
