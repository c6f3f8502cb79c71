// Package report draws a formation study as one HTML page: how the propagators
// differ, the relative motion, what each force adds, and the delta-V of each.
package report
