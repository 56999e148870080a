import { parseDate } from "../core/dates.ts";

/** The last second that a four-digit year can express. */
const LATEST = 253_402_300_799;

/** Seconds since 1970. */
export function currentTime(): number {
  return Math.floor(Date.now() / 1000);
}

/** `20301231 23:59:59`, in UTC, as the HSTS and Alt-Svc files have it. */
export function formatExpiry(seconds: number): string {
  const iso = new Date(Math.min(seconds, LATEST) * 1000).toISOString();
  return `${iso.slice(0, 10).replaceAll("-", "")} ${iso.slice(11, 19)}`;
}

/** A date that cannot be read counts as long past. */
export function parseExpiry(text: string): number {
  return text === "unlimited" ? Infinity : parseDate(text) ?? 0;
}
