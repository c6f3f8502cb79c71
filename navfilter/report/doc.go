// Package report draws a filter's run, with [New], and a pulsar's folded photons,
// with [NewPulsar], each as one HTML page that loads nothing.
//
// A run of any length fits in a [Log]: counts and root mean squares are of every
// fix, while charts keep the extremes of at most 800 stretches.
package report
