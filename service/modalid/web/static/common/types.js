// @ts-check
// As much of the service's documents as the checked modules read. openapi.json has the whole of them.

/**
 * @typedef {Record<string, string>} Options  As they are typed and sent.
 * @typedef {{code: string, message: string, level?: string}} Warning
 * @typedef {{natural_frequency_hz: number, reason?: string, flags?: string[], confidence?: number}} Pole
 * @typedef {{verdict: string, reasons: string[]}} Quality
 *
 * @typedef {object} Answer  One that was saved as a table has only its modes and part of its input.
 * @property {(Pole & {damping_ratio?: number, natural_frequency_std_hz?: number, damping_ratio_std?: number})[]} modes
 * @property {Pole[]} [rejected]
 * @property {Warning[]} [warnings]
 * @property {Quality} [quality]
 * @property {object} [fit]
 * @property {object} [input]
 * @property {object} [geometry]
 * @property {{channels: {channel: number}[], channel_count: number}} [curves]
 * @property {string} [name]
 * @property {Record<string, number>} [conditions]
 *
 * @typedef {"pass" | "fail" | "retest"} Verdict
 * @typedef {{name: string, verdict: Verdict, distance: number, limit: number, message: string}} JudgedRecord
 *
 * @typedef {object} TrackedMode
 * @property {number} natural_frequency_hz
 * @property {number} natural_frequency_std_hz
 * @property {number} [damping_ratio]
 * @property {number} found_share
 *
 * @typedef {object} TrackCurves
 * @property {string[]} names
 * @property {(Verdict | "baseline" | "left_out")[]} roles
 * @property {string[]} condition_names
 * @property {number[][]} conditions
 * @property {number[][]} natural_frequency_hz
 * @property {number[][]} lower_hz
 * @property {number[][]} upper_hz
 *
 * @typedef {object} Tracking
 * @property {TrackedMode[]} modes
 * @property {JudgedRecord[]} records
 * @property {{records: number}} reference
 * @property {Warning[]} warnings
 * @property {TrackCurves} curves
 */

export {};
